#pragma once

#include "spec/linearizability/linearizability.h"
#include "user/driver.h"

namespace chord::hosts {

// The puts and gets of a trial. Their history must be linearizable if a host claims so. In any
// case, once the ring has settled each key must read as its last put, or a later one.
class StoreCheck {
 public:
  StoreCheck(const Setup& setup, const Observers& observers, HostTable& table, Driver& driver)
      : setup_(setup), observers_(observers), table_(table), driver_(driver) {}

  void begin(Slot slot, const WideId& key, bool is_put);
  // The same, for one that a recording has begun.
  void expect(Slot slot, const WideId& key, bool is_put, std::uint64_t token);
  // Judges what has happened since the last call. A fault has no step yet.
  std::optional<Fault> catch_up();
  // In a ring that has just settled. It plays more rounds.
  std::optional<Fault> look_for_losses(std::uint64_t seed);
  // In place of that, for a recording: the gets that it expects from now on must all be right.
  void begin_last_reading() { is_last_reading_ = true; }
  // After catch_up, the first key that has not read right.
  std::optional<Fault> loss();

 private:
  struct Asked {
    WideId key;
    history::Operation operation;
  };

  struct Reading {
    // Right answers in one asking, from one host after another. A store that is right only at some
    // hosts, or only by luck, must not pass by being asked again.
    std::size_t needed = 2;
    std::size_t right = 0;
    std::optional<history::Operation> wrong{};
  };

  void forget_keys_read_right();
  void weigh(const history::Operation& get);
  void read_each_key(Random& random);
  std::optional<history::Conflict> take(const hosted::StoreEvent& event);

  const Setup& setup_;
  const Observers& observers_;
  HostTable& table_;
  Driver& driver_;
  // Some gets are never answered, so it could forget nothing. A trial is short.
  history::LinearizabilityChecker history_{history::LinearizabilityChecker::Memory::kAll};
  // By token, until they are answered.
  absl::flat_hash_map<std::uint64_t, Asked> open_;
  absl::btree_map<std::string, WideId> keys_put_;
  // Of look_for_losses: the keys that have yet to read right.
  absl::btree_map<std::string, Reading> unread_;
  bool is_last_reading_ = false;
};

}  // namespace chord::hosts
