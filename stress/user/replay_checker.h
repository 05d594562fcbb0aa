#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "user/driver.h"
#include "user/recording.h"
#include "user/store_check.h"

namespace chord::hosts {

// Judges a recording by what the hosts do as it is played, and not by the verdict stored in it.
class ReplayChecker {
 public:
  ReplayChecker(const Recording& recording, Network& network, HostTable& table,
                const Observers& observers);

  // Call with each of the recording's events, before it is played.
  void before(const Event& event);
  // Call after the last. The faults have no step yet.
  std::vector<Fault> faults();
  // After that: whether the recording ends before its ring had settled, or had had its time to.
  [[nodiscard]] bool is_unfinished() const { return is_unfinished_; }

 private:
  struct AskedLookup {
    Slot host;
    std::uint64_t token;
    std::size_t answers_before;
    std::uint64_t messages_before;
  };

  void take_command(const Event& event);
  void catch_up_with_store();
  [[nodiscard]] std::uint64_t rounds() const;
  std::optional<Fault> fault_of_last_settling();
  std::optional<Fault> fault_of_last_lookups(std::size_t count);

  const Recording& recording_;
  const Setup& setup_;
  Network& network_;
  HostTable& table_;
  Driver driver_;
  StoreCheck store_;
  // The first get of the last settling's last reading of the store, if there is one.
  const Event* last_reading_;
  std::optional<Fault> store_fault_;
  // These two are since the last join or failure.
  std::uint64_t ticks_ = 0;
  std::vector<AskedLookup> lookups_;
  // When the first command came after the last of those lookups.
  std::optional<std::uint64_t> messages_after_lookups_;
  // The lookups were judged before the store was read, so later answers do not count.
  std::optional<std::size_t> answers_before_store_;
  // These two are of the last time that ticks were given.
  std::uint64_t ticks_at_once_ = 1;
  std::uint64_t messages_before_ = 0;
  bool follows_a_command_ = false;
  bool is_unfinished_ = false;
};

}  // namespace chord::hosts
