#pragma once

#include <absl/container/btree_map.h>
#include <absl/container/btree_set.h>

#include "host/turn.h"
#include "user/result.h"
#include "user/scenario.h"

namespace chord::hosts {

// The lookups that are asked once, while the ring may be changing. While it watches, each must be
// answered or given up unless its origin ends, and no answer may pass a *lasting* member: one that
// was in the settled ring and has stayed up.
class OpenLookups {
 public:
  explicit OpenLookups(const Setup& setup) : setup_(setup) {}

  void watch(any::Members settled);
  void stop_watching();

  void begin(std::uint64_t token, Slot origin, const WideId& key);
  void give_up(std::uint64_t token) { awaited_.erase(token); }
  // The fault has no step yet.
  std::optional<Fault> take(const hosted::Answer& answer, any::Members members,
                            any::Spelling spell);
  void on_new_member(const WideId& member) { lookups_before_joining_[member] = lookups_.size(); }
  void on_end_of_host(Slot slot);
  void on_end_of_member(const WideId& member);

  [[nodiscard]] std::uint64_t awaited() const { return awaited_.size(); }
  // Some must be awaited.
  [[nodiscard]] std::string describe_awaited() const;
  // The answer to the host's last lookup, if it has one.
  [[nodiscard]] std::optional<WideId> last_answer(Slot origin) const;

 private:
  struct Lookup {
    Slot origin;
    WideId key;
    bool is_judged;
    std::size_t lookups_before;
    std::optional<WideId> answer{};
  };

  [[nodiscard]] std::string describe(const Lookup& lookup) const;

  const Setup& setup_;
  // By token.
  absl::btree_map<std::uint64_t, Lookup> lookups_;
  absl::btree_set<std::uint64_t> awaited_;
  // Empty unless it watches.
  absl::btree_set<WideId> lasting_;
  absl::btree_map<WideId, std::size_t> lookups_before_joining_;
  // Members that have ended since the ring settled, and in the whole trial.
  absl::btree_set<WideId> just_ended_;
  absl::btree_set<WideId> ever_ended_;
};

}  // namespace chord::hosts
