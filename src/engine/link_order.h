// Keeps the one-way messages of each link in order, as TCP would. The sender's worker numbers those
// that the network has not lost, and the receiver's holds back one that comes early.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <cstdint>
#include <utility>

#include "common/directory.h"

namespace chord {

// One worker's. A letter's number travels in its input's value.
template <class Letter>
class LinkOrder {
 public:
  void number(Letter& letter) { letter.input.value = sent_[link_of(letter)]++; }

  // Calls `deliver` for this letter and those that waited for it, unless it must wait itself.
  template <class Deliver>
  void arrive(Letter& letter, const Deliver& deliver) {
    const std::uint64_t link = link_of(letter);
    std::uint64_t& next = delivered_[link];
    if (const std::uint64_t number = std::exchange(letter.input.value, 0); number != next) {
      early_.emplace(std::pair(link, number), std::move(letter));
      return;
    }
    deliver(letter);
    for (++next; !early_.empty(); ++next) {
      auto waiting = early_.extract(std::pair(link, next));
      if (waiting.empty()) return;
      deliver(waiting.mapped());
    }
  }

 private:
  static std::uint64_t link_of(const Letter& letter) {
    return std::uint64_t{letter.from} << 32U | letter.to;
  }

  absl::flat_hash_map<std::uint64_t, std::uint64_t> sent_;
  absl::flat_hash_map<std::uint64_t, std::uint64_t> delivered_;
  absl::flat_hash_map<std::pair<std::uint64_t, std::uint64_t>, Letter> early_;
};

}  // namespace chord
