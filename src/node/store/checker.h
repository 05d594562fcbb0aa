#pragma once

#include <absl/container/btree_set.h>

#include "node/store/store.h"
#include "spec/linearizability/linearizability.h"

namespace chord::store {

inline constexpr const char* kPlacement = "Placement";
inline constexpr const char* kOperationsStillFail =
    "every key is in its place, and operations still fail";

bool is_about_a_store(const Fault& fault);

// What a checker carries over a checkpoint.
struct Memory {
  std::vector<history::Operation> operations{};
  // Some replica was taken for dead by the clock alone.
  bool has_suspected = false;
  // Some node failed although the guard would have forbidden it.
  bool was_unguarded = false;
};

struct Misplaced {
  std::uint64_t keys = 0;
  // Describes the first misplaced arc. Empty if all are right.
  std::string example{};
};

// Checks the history from the nodes' notes, and durability and placement from what the nodes hold.
// Only add() may be called while the nodes run.
class Checker {
 public:
  // Null for a node with no store.
  using StoreOf = std::function<const Store*(Id)>;
  using Listener = std::function<void(history::Stage, const history::Operation&)>;

  Checker(const Config& config, StoreOf store_of, std::span<const Member> members,
          const Memory& memory = {});

  void add(Note note) { notes_.push_back(std::move(note)); }
  // Checks the notes added so far. Any note added afterwards must be later in time.
  void catch_up();

  // The store's guard: would the victim's data survive its failure?
  [[nodiscard]] bool may_fail(Id victim);
  void before_failure(Id victim);

  // Checks only the keys that were put, or whose holder failed, since the last call.
  void look_for_recent_losses();
  void look_for_losses();
  // `members` is sorted.
  Misplaced find_misplaced(std::span<const Id> members);
  // Reports a Placement fault. Call it once the time allowed for repair is over.
  void report_misplaced(const Misplaced& misplaced);
  // How many rounds may pass with no key put right before repair counts as stuck.
  [[nodiscard]] std::uint64_t patience() const;
  // Such as "3 (leads), 5, 7 (empty)".
  std::string describe_holders(Id arc);

  // No message may be in flight.
  Memory checkpoint();
  [[nodiscard]] std::uint64_t unknown_since_checkpoint() const {
    return history_.totals().unknown - unknown_at_checkpoint_;
  }

  // The first fault, without a step. It is kAssumptionBroken if a broken assumption explains it.
  [[nodiscard]] std::optional<Fault> fault() const;
  // The operations that the fault is about. Empty for Placement.
  [[nodiscard]] const std::vector<history::Operation>& operations_at_fault() const {
    return conflict_.operations;
  }
  [[nodiscard]] bool has_suspected() const { return has_suspected_; }
  [[nodiscard]] StoreTotals totals() const;
  [[nodiscard]] std::uint64_t bytes_moved() const { return bytes_moved_; }
  [[nodiscard]] std::size_t values_remembered() const { return history_.values_remembered(); }

  // Each is told of each stage of each operation, in order of time.
  std::vector<Listener> listeners;

 private:
  struct Holder {
    Id host;
    const Replica* replica;
  };

  void take(const Note::Progress& progress);
  // Returns the arc's replicas, sorted by host.
  std::vector<Holder> holders_of(Id arc);
  // Returns the key's last put if no node but `except` has it or a later one, and else null.
  const history::Operation* put_missing(const std::string& key, std::optional<Id> except = {});
  void look_for_loss(const std::string& key);
  void report_fault(const char* property, history::Conflict conflict);

  const Config& config_;
  StoreOf store_of_;
  history::LinearizabilityChecker history_;
  std::vector<Note> notes_;
  // The hosts of each arc. A host that no longer holds the arc is dropped lazily.
  absl::flat_hash_map<Id, absl::btree_set<Id>> hosts_;
  std::vector<std::string> keys_at_risk_;
  // By key, the start of the last put that was counted as lost.
  absl::flat_hash_map<std::string, history::Time> counted_as_lost_;
  bool has_suspected_;
  bool was_unguarded_;
  const char* property_ = nullptr;
  history::Conflict conflict_;
  std::uint64_t lost_ = 0;
  std::uint64_t misplaced_ = 0;
  std::uint64_t bytes_moved_ = 0;
  std::uint64_t unknown_at_checkpoint_ = 0;
};

}  // namespace chord::store
