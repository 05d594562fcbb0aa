// What a search covers.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <optional>

namespace chord::explore {

inline constexpr std::size_t kMaxIds = 8;
inline constexpr std::size_t kMaxListLength = 4;
inline constexpr std::size_t kMaxChanges = 255;

// Identifiers 0 to ids - 1, from the ideal ring of the first `nodes`. r < nodes <= ids.
struct Scope {
  std::size_t ids = 4;
  std::size_t nodes = 3;
  std::size_t r = 2;
  // If true, a move is one message, not one atomic step.
  bool messages = false;
  // The most joins and failures in one run, if there is a limit.
  std::optional<std::size_t> changes{};
  // For a protocol that heals: start from every connected state, not from the Ideal ring.
  bool every_start = false;

  [[nodiscard]] int bits() const { return static_cast<int>(std::bit_width(ids - 1)); }
};

// How much of the past a state remembers. What it forgets, the search assumes to be possible.
enum class Detail : std::uint8_t {
  // Any node may have notified any other, and a lookup may have returned any node.
  kPointers,
  kNotifications,
  kNotificationsAndLookups,
};

}  // namespace chord::explore
