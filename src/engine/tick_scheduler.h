#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "common/random.h"
#include "engine/settings.h"

namespace chord {

// Chooses which of a worker's flat-out actors gets the next tick. It goes round them a block at a
// time, so that memory is read in order and none is left out. Actors are counted from zero.
class TickScheduler {
 public:
  static constexpr std::uint32_t kBlockActors = 256;

  explicit TickScheduler(std::uint32_t actors)
      : words_((actors + kBlockActors - 1) / kBlockActors * kBlockWords) {}

  // The actor must not be waiting already.
  void add(std::uint32_t actor) {
    words_[actor / 64] |= bit_of(actor);
    ++waiting_;
  }

  void remove(std::uint32_t actor) { waiting_ -= clear(actor) ? 1 : 0; }

  [[nodiscard]] bool empty() const { return waiting_ == 0; }

  // Takes at least one and at most `most`. Some actor must be waiting. The result is valid until the
  // next call.
  std::span<const std::uint32_t> take(std::size_t most, TickOrder order, Random& random) {
    // At random is not in turn: one actor may go twice before another has gone once.
    if (order == TickOrder::kRandom) {
      list_next_block(order);
      next_ = random.below(listed_);
      most = 1;
    }
    for (;;) {
      if (next_ == listed_) list_next_block(order);
      const std::span<std::uint32_t> listed =
          std::span(list_).subspan(next_, std::min<std::size_t>(most, listed_ - next_));
      next_ += static_cast<std::uint32_t>(listed.size());
      std::size_t taken = 0;
      for (const std::uint32_t actor : listed) {
        if (clear(actor)) listed[taken++] = actor;
      }
      waiting_ -= static_cast<std::uint32_t>(taken);
      if (taken > 0) return listed.first(taken);
    }
  }

  // Some that will probably be taken next, to be fetched from memory.
  [[nodiscard]] std::span<const std::uint32_t> upcoming(std::size_t most) const {
    return std::span(list_).subspan(next_, std::min<std::size_t>(most, listed_ - next_));
  }

 private:
  static constexpr std::uint32_t kBlockWords = kBlockActors / 64;

  static std::uint64_t bit_of(std::uint32_t actor) { return std::uint64_t{1} << (actor % 64); }

  // Returns false if it was not waiting.
  bool clear(std::uint32_t actor) {
    std::uint64_t& word = words_[actor / 64];
    const std::uint64_t before = std::exchange(word, word & ~bit_of(actor));
    return before != word;
  }

  [[gnu::noinline]] void list_next_block(TickOrder order) {
    const bool spreads = order == TickOrder::kSpread;
    const std::uint64_t mask = spreads ? 0x0101010101010101ULL : ~std::uint64_t{0};
    for (next_ = listed_ = 0; listed_ == 0;) {
      const std::uint32_t first = next_word_;
      next_word_ = first + kBlockWords < words_.size() ? first + kBlockWords : 0;
      if ((words_[first] | words_[first + 1] | words_[first + 2] | words_[first + 3]) == 0)
        continue;
      for (unsigned pass = 0; pass < (spreads ? 8 : 1); ++pass) {
        for (std::uint32_t word = first; word < first + kBlockWords; ++word) {
          for (std::uint64_t bits = words_[word] & mask << pass; bits != 0; bits &= bits - 1)
            list_[listed_++] = word * 64 + static_cast<std::uint32_t>(std::countr_zero(bits));
        }
      }
    }
  }

  std::vector<std::uint64_t> words_;
  std::uint32_t waiting_ = 0;
  std::uint32_t next_word_ = 0;
  std::uint32_t next_ = 0;
  std::uint32_t listed_ = 0;
  std::array<std::uint32_t, kBlockActors> list_{};
};

}  // namespace chord
