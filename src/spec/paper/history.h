#pragma once

#include <absl/container/flat_hash_map.h>

#include <cstdint>
#include <utility>
#include <vector>

#include "common/huge_pages.h"
#include "common/prefetch.h"
#include "spec/paper/spec.h"
#include "spec/steps/step_log.h"

namespace chord {

// Every node's state at any instant since the last forget_versions(). It is written at a safepoint,
// and read by every thread in between.
class History {
 public:
  // A node's state as it is stored, for a check that cannot afford to unpack it.
  class Version {
   public:
    explicit Version(const std::uint64_t* words) : words_(words) {}

    // Whether the node is live, with a predecessor and r successors, and has no newSucc or padding.
    [[nodiscard]] bool is_plain(std::size_t r) const {
      return static_cast<std::uint16_t>(words_[kShape]) ==
             static_cast<std::uint16_t>(kLive | kHasPrdc | r);
    }
    [[nodiscard]] LamportTime since() const { return words_[kSince]; }
    [[nodiscard]] Id prdc() const { return words_[kPrdc]; }
    [[nodiscard]] Id succ(std::size_t place) const { return words_[kHeaderWords + place]; }
    // How many entries at the end of the list are the node's own padding.
    [[nodiscard]] std::size_t padding() const { return words_[kShape] >> kPaddingBit & 0xffU; }
    [[nodiscard]] NodeView<Id> view() const {
      const std::uint64_t shape = words_[kShape];
      return {(shape & kLive) != 0,
              (shape & kHasPrdc) != 0 ? std::optional(words_[kPrdc]) : std::nullopt,
              {words_ + kHeaderWords, shape & 0xffU},
              (shape & kHasNewSucc) != 0 ? std::optional(words_[kNewSucc]) : std::nullopt};
    }

   private:
    friend History;

    const std::uint64_t* words_;
  };

  History(Slot slots, std::size_t r, std::size_t writers = 1)
      : stride_(kHeaderWords + r), current_(slots * stride_), stamps_(slots), writers_(writers) {}

  // A node's changes must come in order. Different writers may record different nodes at once.
  void record(StepOrder order, Id node, const NodeView<Id>& after, std::size_t padding = 0,
              std::size_t writer = 0);
  // Puts the node back as it was at the last forget_versions().
  void roll_back(Slot slot);
  // Later changes must have later times than all so far.
  void forget_versions();
  // The latest time of a change before that call.
  [[nodiscard]] LamportTime forgotten_until() const { return forgotten_until_; }

  [[nodiscard]] Version current(Slot slot) const { return current(slot, stride_ - kHeaderWords); }
  // The same for a caller that knows r, which saves a multiplication where that is a constant.
  [[nodiscard]] Version current(Slot slot, std::size_t r) const {
    return Version(&current_[slot * (kHeaderWords + r)]);
  }
  // The node as it was just before the step at `order`.
  [[nodiscard]] Version version(Slot slot, StepOrder order) const {
    Version found = current(slot);
    while (!(StepOrder{found.since(), slot} < order)) [[unlikely]] {
        found = before(found);
      }
    return found;
  }
  // The node as it was at the last forget_versions().
  [[nodiscard]] Version oldest(Slot slot) const { return version(slot, {forgotten_until_ + 1, 0}); }
  // Whether `test` is true of the node at some instant since then.
  [[nodiscard]] bool was_ever(Slot slot, const auto& test) const {
    for (Version each = current(slot);; each = before(each)) {
      if (test(each.view())) return true;
      if (each.since() <= forgotten_until_) return false;
    }
  }
  // If false, it has had one state throughout. This reads far less memory than a version does.
  [[nodiscard]] bool may_have_changed(Slot slot) const { return stamps_[slot] == stamp_; }

  [[nodiscard]] NodeView<Id> view(Slot slot, StepOrder order) const {
    return version(slot, order).view();
  }
  // A function that gives that view of any identifier.
  [[nodiscard]] auto views_before(StepOrder order, const Directory& directory) const {
    return [this, order, &directory](Id id) {
      const Slot slot = directory.find(id);
      return slot == kNoSlot ? NodeView<Id>{} : view(slot, order);
    };
  }
  [[nodiscard]] NodeView<Id> latest(Slot slot) const { return current(slot).view(); }

  void prefetch(Slot slot) const {
    chord::prefetch(&current_[slot * stride_]);
    chord::prefetch(&current_[slot * stride_ + stride_ - 1]);
  }

  // Whether the rectify at time `at` can have had a notification: only if the notifier, which was
  // then as in `view`, had the node as its successor then or earlier.
  [[nodiscard]] bool could_be_notified(const Step& rectify, const NodeView<Id>& view,
                                       LamportTime at) const;
  // Call when no message is in flight.
  void forget_successors();

 private:
  // A record's words. kShape holds the list's length, the flags, the padding, and where the version
  // before is kept.
  static constexpr std::size_t kSince = 0, kShape = 1, kPrdc = 2, kNewSucc = 3, kHeaderWords = 4;
  static constexpr std::uint64_t kLive = 1U << 8U, kHasPrdc = 1U << 9U, kHasNewSucc = 1U << 10U,
                                 kHasPadding = 1U << 11U;
  static constexpr unsigned kPaddingBit = 16, kWriterBit = 24, kPreviousBit = 32;

  struct alignas(128) Writer {
    std::vector<std::uint64_t> versions;
    // By node and successor, when the node first gave that one up.
    absl::flat_hash_map<std::pair<Id, Id>, LamportTime> former_heads;
    LamportTime latest = 0;
  };

  [[nodiscard]] Version before(Version later) const {
    const std::uint64_t shape = later.words_[kShape];
    return Version(
        &writers_[shape >> kWriterBit & 0xffU].versions[(shape >> kPreviousBit) * stride_]);
  }

  std::size_t stride_;
  PerNodeArray<std::uint64_t> current_;
  // By slot, `stamp_` at its last change. The stamp wraps, which only makes work.
  std::vector<std::uint8_t> stamps_;
  std::uint8_t stamp_ = 0;
  LamportTime forgotten_until_ = 0;
  std::vector<Writer> writers_;
};

}  // namespace chord
