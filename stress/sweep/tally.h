// What a sweep's results add up to. It grows with the combinations and causes, not with the runs.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <tuple>
#include <vector>

#include "core/json.h"
#include "spec/paper/fate.h"

namespace chord {

// From best to worst.
enum class RunEnd : std::uint8_t { kHeld, kAssumptionBroken, kViolated, kCrashed };
inline constexpr std::array<const char*, 4> kRunEndNames = {"held", "assumption-broken", "violated",
                                                            "crashed"};

inline constexpr std::array<std::string_view, 3> kFateNames = {kHealed, kEndedSplit, kDisordered};

constexpr const char* name_of(RunEnd end) { return kRunEndNames[static_cast<std::size_t>(end)]; }

// The part of a result that is tallied.
struct RunSummary {
  // Empty if a field is missing or of the wrong kind.
  static std::optional<RunSummary> of(const Json& result);

  [[nodiscard]] Json cause_json() const {
    return {{"property", property}, {"step", step}, {"message", message}};
  }

  std::uint64_t run = 0;
  RunEnd end = RunEnd::kHeld;
  bool checked = true;
  std::uint64_t steps = 0;
  std::optional<double> convergence_rounds;
  std::string protocol;
  // Empty unless the run went on past a fault.
  std::string fate;
  std::uint64_t false_suspicions = 0;
  std::set<std::string> warnings;
  // The fields below are empty for a run that held.
  std::string property;
  // The ring's fate, unless it healed.
  std::string damage;
  // A scenario that reproduces the damage is preferred, although it is longer.
  bool scenario_keeps_damage = false;
  std::uint64_t step = 0;
  std::string message;
  // These three paths are relative to the sweep's folder.
  std::string recording;
  std::string scenario;
  std::string standard_error;
  std::uint64_t scenario_commands = 0;
};

struct Totals {
  std::uint64_t runs = 0;
  std::array<std::uint64_t, kRunEndNames.size()> by_end{};
  std::uint64_t unchecked = 0;
  std::uint64_t steps = 0;
  std::uint64_t converged = 0;
  double convergence_rounds = 0;
  std::array<std::uint64_t, kFateNames.size()> by_fate{};
  std::uint64_t false_suspicions = 0;

  void add(const RunSummary& run);
  [[nodiscard]] std::uint64_t failed() const { return runs - by_end.front(); }
  [[nodiscard]] RunEnd worst() const;
  [[nodiscard]] bool has_fates() const { return by_fate != decltype(by_fate){}; }
  [[nodiscard]] std::optional<double> mean_rounds() const;
};

struct FailureGroup {
  std::uint64_t runs = 0;
  std::uint64_t runs_with_files = 0;
  // The run with the shortest scenario.
  RunSummary best;
};

class Tally {
 public:
  // How the run ended, the property joined with the damage, and the protocol.
  using Cause = std::tuple<RunEnd, std::string, std::string>;
  // The worst first.
  using Failures = std::map<Cause, FailureGroup, std::greater<>>;

  explicit Tally(std::uint64_t combinations) : by_combination_(combinations) {}

  void add(std::uint64_t combination, const RunSummary& run);
  // True for the first few failures of each cause, and then for each that is shorter than all
  // before. So kept files are never removed, and no result names a file that is gone.
  [[nodiscard]] bool is_worth_keeping(const RunSummary& failure) const;

  [[nodiscard]] const Totals& all() const { return all_; }
  [[nodiscard]] const std::vector<Totals>& by_combination() const { return by_combination_; }
  [[nodiscard]] const Failures& failures() const { return failures_; }
  // The runs' warnings, each with the number of runs that gave it, the commonest first.
  [[nodiscard]] std::vector<std::string> warnings() const;

 private:
  Totals all_;
  std::vector<Totals> by_combination_;
  Failures failures_;
  std::map<std::string, std::uint64_t> runs_by_warning_;
  std::uint64_t uncounted_warnings_ = 0;
};

}  // namespace chord
