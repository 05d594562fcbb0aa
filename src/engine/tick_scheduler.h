#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <functional>
#include <numeric>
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
  // A worker that has every actor gets longer blocks, or neighbours would be too close in time.
  explicit TickScheduler(std::uint32_t actors, bool has_all = false)
      : words_((actors + 63) / 64), block_words_(has_all ? kMostBlockWords : kMostBlockWords / 4) {}

  // The actor must not be waiting already.
  void add(std::uint32_t actor) {
    words_[actor / 64] |= bit_of(actor);
    ++waiting_;
  }

  void remove(std::uint32_t actor) { waiting_ -= clear(actor) ? 1 : 0; }

  [[nodiscard]] bool empty() const { return waiting_ == 0; }

  // Takes at least one and at most `most`. Some actor must be waiting. The result is valid until
  // the next call.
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

  // One that will probably be taken soon after this one of take()'s, to be fetched from memory.
  [[nodiscard]] std::uint32_t upcoming(const std::uint32_t* taken) const {
    constexpr std::ptrdiff_t kLookAhead = 12;
    return taken[std::min(kLookAhead, list_.data() + listed_ - 1 - taken)];
  }

 private:
  static constexpr std::uint32_t kMostBlockWords = 16;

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
      const auto end = std::min(first + block_words_, static_cast<std::uint32_t>(words_.size()));
      next_word_ = end < words_.size() ? end : 0;
      if (std::reduce(words_.begin() + first, words_.begin() + end, std::uint64_t{0},
                      std::bit_or()) == 0)
        continue;
      std::uint32_t* next = list_.data();
      for (unsigned pass = 0; pass < (spreads ? 8 : 1); ++pass) {
        for (std::uint32_t word = first; word < end; ++word) {
          for (std::uint64_t bits = words_[word] & mask << pass; bits != 0; bits &= bits - 1)
            *next++ = word * 64 + static_cast<std::uint32_t>(std::countr_zero(bits));
        }
      }
      listed_ = static_cast<std::uint32_t>(next - list_.data());
    }
  }

  std::vector<std::uint64_t> words_;
  std::uint32_t block_words_;
  std::uint32_t waiting_ = 0;
  std::uint32_t next_word_ = 0;
  std::uint32_t next_ = 0;
  std::uint32_t listed_ = 0;
  std::array<std::uint32_t, std::size_t{kMostBlockWords} * 64> list_{};
};

}  // namespace chord
