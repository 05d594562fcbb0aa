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
  // Some node failed that the guard would have spared.
  bool was_unguarded = false;
};

struct Misplaced {
  std::uint64_t keys = 0;
  // Of the first arc. Empty if all are right.
  std::string example{};
};

// Judges the history from the nodes' notes, and the rest from what they hold. All but add() is for
// when the nodes stand still.
class Checker {
 public:
  // Null for a node with no store.
  using StoreOf = std::function<const Store*(Id)>;
  using Listener = std::function<void(history::Stage, const history::Operation&)>;

  Checker(const Config& config, StoreOf store_of, std::span<const Member> members,
          const Memory& memory = {});

  void add(Note note) { notes_.push_back(std::move(note)); }
  // Judges the notes so far, which later ones must follow in time.
  void catch_up();

  // The guard: would the node's data survive it?
  [[nodiscard]] bool may_fail(Id victim);
  void before_failure(Id victim);

  // Among the keys that were put, or whose holder failed, since the last call.
  void look_for_recent_losses();
  void look_for_losses();
  // `members` is sorted.
  Misplaced find_misplaced(std::span<const Id> members);
  // For when repair has had its time.
  void report_misplaced(const Misplaced& misplaced);
  // In rounds with no key put right.
  [[nodiscard]] std::uint64_t patience() const;
  // Such as "3 (leads), 5, 7 (empty)".
  std::string describe_holders(Id arc);

  // No message may be in flight.
  Memory checkpoint();
  [[nodiscard]] std::uint64_t unknown_since_checkpoint() const {
    return history_.totals().unknown - unknown_at_checkpoint_;
  }

  // The first, with no step. It is the environment's if the store's assumptions are broken by now.
  [[nodiscard]] std::optional<Fault> fault() const;
  // What it is about. Empty for Placement.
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
  // In the order of their hosts.
  std::vector<Holder> holders_of(Id arc);
  // Null unless the key's last put is on no node but `except`, and nor is a later one.
  const history::Operation* put_missing(const std::string& key, std::optional<Id> except = {});
  void look_for_loss(const std::string& key);
  void report_fault(const char* property, history::Conflict conflict);

  const Config& config_;
  StoreOf store_of_;
  history::LinearizabilityChecker history_;
  std::vector<Note> notes_;
  // By arc. Those that hold it no longer are dropped when it is next looked at.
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
