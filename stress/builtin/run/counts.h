#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <numeric>

#include "engine/counts.h"

namespace chord {

enum class Count : std::uint8_t {
  kSteps,
  kStabilizes,
  kStateQueries,
  kPings,
  kReplies,
  kRefusals,
  kPendings,
  kNotifications,
  kLookupQueries,
  kLookupReplies,
  // Those of the two above that were for --lookup-rate.
  kWorkloadMessages,
  kMessagesLost,
  kRetries,
  kPauses,
  kHeld,
  kJoinAttempts,
  kJoinsAborted,
  kPaddings,
  kTimeouts,
  kMeets,
  kFailuresInMidStep,
  kFailuresAfterAnswer,
  kHintsDropped,
  // Lookup queries given up on by the clock alone.
  kLookupSuspicions,
  kStaleResponses,
  kStragglers,
  kYields,
  // Messages from one node to another, and those of them that crossed threads.
  kHandled,
  kCrossed,
  // Members that have run each of their operations in a fair round, over all rounds.
  kRoundFinishers,
  kSize,
};

// Each worker has its own; they are added up at a safepoint.
class Counts {
 public:
  std::uint64_t& operator[](Count count) { return values_[static_cast<std::size_t>(count)]; }
  std::uint64_t operator[](Count count) const { return values_[static_cast<std::size_t>(count)]; }

  Counts& operator+=(const Counts& other) {
    for (std::size_t i = 0; i < values_.size(); ++i) values_[i] += other.values_[i];
    return *this;
  }

  [[nodiscard]] Counts since(const Counts& before) const {
    Counts rest = *this;
    for (std::size_t i = 0; i < values_.size(); ++i) rest.values_[i] -= before.values_[i];
    for (std::size_t i = 0; i < sent.size(); ++i) rest.sent[i] -= before.sent[i];
    return rest;
  }

  // Those of ring maintenance, which are the ones that the paper counts.
  [[nodiscard]] std::uint64_t queries() const {
    return (*this)[Count::kStateQueries] + (*this)[Count::kPings];
  }

  [[nodiscard]] double cross_thread_share() const {
    const std::uint64_t handled = (*this)[Count::kHandled];
    return handled == 0
               ? 0
               : static_cast<double>((*this)[Count::kCrossed]) / static_cast<double>(handled);
  }

  [[nodiscard]] std::uint64_t messages() const { return std::reduce(sent.begin(), sent.end()); }

  // By the message's index in Chord::Message. Only the sum of all workers has these.
  std::array<std::uint64_t, EngineCounts::kMaxKinds> sent{};

 private:
  std::array<std::uint64_t, static_cast<std::size_t>(Count::kSize)> values_{};
};

}  // namespace chord
