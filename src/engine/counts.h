#pragma once

#include <array>
#include <cstdint>

namespace chord {

// Each worker has its own; they are added up at a safepoint.
struct EngineCounts {
  static constexpr std::size_t kMaxKinds = 16;

  // By the message's index in its protocol's variant.
  std::array<std::uint64_t, kMaxKinds> sent{};
  // Messages from one node to another, and those handled on another thread than they were sent on.
  std::uint64_t handled = 0;
  std::uint64_t crossed = 0;
  std::uint64_t lost = 0;
  std::uint64_t stale_responses = 0;
  std::uint64_t kept_back = 0;
  std::uint64_t pauses = 0;
  std::uint64_t yields = 0;
  // Rises and falls.
  std::uint64_t busy_nodes = 0;

  void add(const EngineCounts& other) {
    for (std::size_t kind = 0; kind < kMaxKinds; ++kind) sent[kind] += other.sent[kind];
    for (const auto count :
         {&EngineCounts::handled, &EngineCounts::crossed, &EngineCounts::lost,
          &EngineCounts::stale_responses, &EngineCounts::kept_back, &EngineCounts::pauses,
          &EngineCounts::yields, &EngineCounts::busy_nodes})
      this->*count += other.*count;
  }
};

}  // namespace chord
