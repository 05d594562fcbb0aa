#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

#include "builtin/run/checked_cluster.h"
#include "common/random.h"

namespace chord {

enum class Pattern : std::uint8_t {
  kUniform,
  kBurst,
  kOneGap,
  kNeighbours,
  kInstantRejoin,
  kMidStep,
  kPrincipals,
};

inline constexpr std::array<std::string_view, 7> kPatternNames = {
    "uniform", "burst", "one_gap", "neighbours", "instant_rejoin", "mid_step", "principals"};

// Joins and failures begun, by Pattern.
using PatternCounts = std::array<std::uint64_t, kPatternNames.size()>;

// Chooses who joins and who fails. Each stabilize operation earns `churn` events of credit, and
// each safepoint spends what there is, in a pattern that the seed changes every so often.
class Churn {
 public:
  explicit Churn(CheckedCluster& cluster);

  void inject();
  // At least one event if any is possible, so that convergence is timed from a known instant.
  void inject_last();

  // How many stabilize operations make an epoch, so that it ends with a modest batch of events.
  [[nodiscard]] double operations_per_batch() const;
  [[nodiscard]] const PatternCounts& events() const { return events_; }

 private:
  // What a lookup for a vacant machine would have returned at some time.
  struct OldLookup {
    Slot joiner;
    Id new_prdc;
    // Recorder::steps_before(), since a scenario must be able to tell how it came about.
    std::uint64_t recording;
  };

  [[nodiscard]] bool is_uniform() const;
  void note_lookup();
  std::optional<OldLookup> take_old_lookup();
  void inject_independently();
  void earn_credit();
  void choose_pattern();
  void spend();
  // Each returns how many events it began.
  std::uint64_t play_pattern();
  std::uint64_t play_uniform();
  std::uint64_t join_one_gap();
  std::uint64_t fail_neighbours();
  std::uint64_t fail_and_rejoin();
  std::uint64_t fail_in_mid_step();
  std::uint64_t fail_principal();
  std::uint64_t join(std::optional<Slot> slot);
  std::uint64_t fail(std::optional<Slot> slot);

  [[nodiscard]] bool has_room_for(std::size_t joins) const;
  [[nodiscard]] bool can_spare_a_member() const;
  bool leans_to_join();
  Slot random_slot();
  std::optional<Slot> any_member();
  std::optional<Slot> any_vacancy();
  [[nodiscard]] std::optional<Slot> member_from(Slot start) const;

  CheckedCluster& cluster_;
  Random random_;
  std::size_t fewest_;
  std::size_t most_;
  double batch_;
  // The seed also sets how much each pattern is favoured.
  std::array<std::uint32_t, kPatternNames.size()> weights_{};
  Pattern pattern_ = Pattern::kUniform;
  std::uint32_t safepoints_left_in_pattern_ = 0;
  double credit_ = 0;
  // Credit is saved up to this before any is spent.
  double threshold_ = 1;
  std::uint64_t stabilizes_paid_ = 0;
  PatternCounts events_{};
  std::vector<OldLookup> old_lookups_;
  std::vector<Slot> drawn_;
};

}  // namespace chord
