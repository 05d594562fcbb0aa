#pragma once

#include <cstddef>
#include <memory>

#include "common/directory.h"
#include "protocol/node.h"

namespace chord {

#if defined(__SANITIZE_THREAD__)
inline constexpr bool kHasFibers = true;
#elif defined(__has_feature)
inline constexpr bool kHasFibers = __has_feature(thread_sanitizer);
#else
inline constexpr bool kHasFibers = false;
#endif

// ThreadSanitizer takes actors that share a thread for ordered, and so misses their races. While
// this object lives, each Node runs as a sanitizer fiber of its own, ordered with the others by
// their messages alone, and all else on this thread goes unwatched. Needs kHasFibers.
class Fibers {
 public:
  // The sanitizer keeps about 1 MB for each fiber, and can tell only a few thousand apart.
  static constexpr std::size_t kMaxNodes = 1000;
  static constexpr std::size_t kMaxMachines = 2100;

  explicit Fibers(Slot slots);
  Fibers(const Fibers&) = delete;
  Fibers& operator=(const Fibers&) = delete;
  ~Fibers();

  // As node.handle(input, turn).
  void handle(Slot slot, Node& node, const Message& input, const Turn& turn);

 private:
  class Switchboard;
  std::unique_ptr<Switchboard> switchboard_;
};

}  // namespace chord
