#pragma once

#include <cstddef>
#include <new>
#include <utility>
#include <vector>

#include "runtime/envelope.h"

namespace chord {

// One worker's spare envelopes; owner only. An envelope goes back to the pool of whoever reads it,
// so all the pools of a cluster must live equally long, and be levelled now and then.
class EnvelopePool {
 public:
  explicit EnvelopePool(std::size_t r) : envelope_bytes_(sizeof(Envelope) + r * sizeof(Id)) {}

  Envelope* take() {
    if (first_spare_ == nullptr) grow();
    --spare_;
    return std::exchange(first_spare_, first_spare_->next);
  }
  void give_back(Envelope* envelope) {
    ++spare_;
    envelope->next = std::exchange(first_spare_, envelope);
  }

  [[nodiscard]] std::size_t spare() const { return spare_; }

  // Only while both owners are paused.
  void share_with(EnvelopePool& poorer) {
    while (spare() > poorer.spare() + kSlabEnvelopes) poorer.give_back(take());
  }

 private:
  static constexpr std::size_t kSlabEnvelopes = 64;
  // Whole cache lines, so that envelopes in use on different cores never share one.
  struct alignas(64) Line {
    std::byte bytes[64];  // NOLINT(modernize-avoid-c-arrays)
  };

  [[gnu::noinline]] void grow() {
    const std::size_t lines = (envelope_bytes_ + sizeof(Line) - 1) / sizeof(Line);
    std::vector<Line>& slab = slabs_.emplace_back(lines * kSlabEnvelopes);
    for (std::size_t i = 0; i < kSlabEnvelopes; ++i) give_back(new (&slab[i * lines]) Envelope{});
  }

  std::size_t envelope_bytes_;
  Envelope* first_spare_ = nullptr;
  std::size_t spare_ = 0;
  std::vector<std::vector<Line>> slabs_;
};

}  // namespace chord
