// Keeps the one-way messages of each link in order, as TCP would. The sender's worker numbers those
// that the network has not lost, and the receiver's holds back one that comes early.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <cstdint>
#include <utility>

#include "common/directory.h"

namespace chord {

// One worker's. An envelope's number travels in its input's value.
template <class Envelope>
class LinkOrder {
 public:
  void number(Envelope& envelope) { envelope.input.value = sent_[link_of(envelope)]++; }

  // Calls `deliver` for this envelope and those that waited for it, unless it must wait itself.
  template <class Deliver>
  void arrive(Envelope& envelope, const Deliver& deliver) {
    const std::uint64_t link = link_of(envelope);
    std::uint64_t& next = delivered_[link];
    if (const std::uint64_t number = std::exchange(envelope.input.value, 0); number != next) {
      early_.emplace(std::pair(link, number), std::move(envelope));
      return;
    }
    deliver(envelope);
    for (++next; !early_.empty(); ++next) {
      auto waiting = early_.extract(std::pair(link, next));
      if (waiting.empty()) return;
      deliver(waiting.mapped());
    }
  }

 private:
  static std::uint64_t link_of(const Envelope& envelope) {
    return std::uint64_t{envelope.from} << 32U | envelope.to;
  }

  absl::flat_hash_map<std::uint64_t, std::uint64_t> sent_;
  absl::flat_hash_map<std::uint64_t, std::uint64_t> delivered_;
  absl::flat_hash_map<std::pair<std::uint64_t, std::uint64_t>, Envelope> early_;
};

}  // namespace chord
