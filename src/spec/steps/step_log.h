#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "common/directory.h"
#include "common/short_list.h"
#include "spec/steps/step.h"

namespace chord {

// A step's place in the one atomic order. Steps with equal times are independent.
struct StepOrder {
  LamportTime at = 0;
  Slot slot = 0;

  bool operator==(const StepOrder&) const = default;
  bool operator<(const StepOrder& other) const {
    return at != other.at ? at < other.at : slot < other.slot;
  }
};

class StepLog;

// Where a step is kept. These sort into the atomic order.
struct LoggedStep {
  StepOrder order;
  const StepLog* log;
  std::size_t index;

  bool operator<(const LoggedStep& other) const { return order < other.order; }
};

// Steps packed at a fixed stride, to be written by one worker and read after a safepoint.
class StepLog {
 public:
  explicit StepLog(std::size_t r) : stride_(kHeaderWords + r) {}

  // `new_succ` is the better successor that the step found, if it found one.
  void append(StepOrder order, const Step& step, const std::optional<Id>& new_succ = {}) {
    if (used_ == capacity_) grow();
    std::uint64_t* record = &words_[used_];
    used_ += stride_;
    record[0] = order.at;
    record[1] = order.slot | static_cast<std::uint64_t>(step.op) << kOpBit |
                static_cast<std::uint64_t>(step.silence) << kSilenceBit |
                static_cast<std::uint64_t>(step.alarm) << kAlarmBit |
                static_cast<std::uint64_t>(step.prdc.has_value()) << kHasPrdcBit |
                step.succ.size() << kLengthBit |
                static_cast<std::uint64_t>(new_succ.has_value()) << kHasNewSuccBit;
    record[2] = step.peer;
    record[3] = step.prdc.value_or(0);
    record[4] = new_succ.value_or(0);
    for_each_index(step.succ.size(),
                   [&](std::size_t i) { record[kHeaderWords + i] = step.succ[i]; });
  }

  [[nodiscard]] std::size_t size() const { return used_ / stride_; }
  void clear() { used_ = 0; }

  [[nodiscard]] StepOrder order(std::size_t index) const {
    const std::uint64_t* record = &words_[index * stride_];
    return {record[0], static_cast<Slot>(record[1])};
  }

  [[nodiscard]] Op op(std::size_t index) const {
    return static_cast<Op>(words_[index * stride_ + 1] >> kOpBit & 7U);
  }

  [[nodiscard]] std::optional<Id> new_succ(std::size_t index) const {
    const std::uint64_t* record = &words_[index * stride_];
    return (record[1] >> kHasNewSuccBit & 1U) != 0 ? std::optional(record[4]) : std::nullopt;
  }

  void list_into(std::vector<LoggedStep>& steps) const {
    for (std::size_t i = 0, end = size(); i < end; ++i) steps.push_back({order(i), this, i});
  }

  // The step's list stays valid until the next append.
  [[nodiscard]] Step step(std::size_t index, const Directory& directory) const {
    const std::uint64_t* record = &words_[index * stride_];
    return {.op = op(index),
            .node = directory.id(static_cast<Slot>(record[1])),
            .peer = record[2],
            .prdc = (record[1] >> kHasPrdcBit & 1U) != 0 ? std::optional(record[3]) : std::nullopt,
            .succ = {record + kHeaderWords, record[1] >> kLengthBit & 0xffU},
            .silence = static_cast<Silence>(record[1] >> kSilenceBit & 3U),
            .alarm = static_cast<Alarm>(record[1] >> kAlarmBit & 3U)};
  }

 private:
  static constexpr std::size_t kHeaderWords = 5;
  // Where the fields of a record's second word begin, after the slot.
  static constexpr unsigned kOpBit = 32, kSilenceBit = 35, kAlarmBit = 37, kHasPrdcBit = 39,
                            kLengthBit = 40, kHasNewSuccBit = 48;

  [[gnu::noinline]] void grow() { words_.resize(capacity_ = 2 * capacity_ + 16 * stride_); }

  std::vector<std::uint64_t> words_;
  std::size_t stride_;
  // How many words `words_` has, and how many are in use.
  std::size_t capacity_ = 0;
  std::size_t used_ = 0;
};

// Where steps that change nothing go. They are nearly all steps.
enum class QuietSteps : std::uint8_t { kInOrder, kApart, kDropped };

// A StabilizeFromSuccessor or a Rectify that left the node with the state that it had at the last
// safepoint, so that the state need not be kept.
class ShortStep {
 public:
  ShortStep(StepOrder order, Op op, Slot peer)
      : at_and_op_(order.at * 2 + (op == Op::kRectify ? 1 : 0)), slot_(order.slot), peer_(peer) {}

  [[nodiscard]] StepOrder order() const { return {at_and_op_ / 2, slot_}; }
  [[nodiscard]] Op op() const {
    return at_and_op_ % 2 == 1 ? Op::kRectify : Op::kStabilizeFromSuccessor;
  }
  [[nodiscard]] Slot peer() const { return peer_; }

 private:
  std::uint64_t at_and_op_;
  Slot slot_;
  Slot peer_;
};

// The steps of one worker's nodes since the last safepoint. Each node's are in order.
struct StepLogs {
  explicit StepLogs(std::size_t r) : ordered(r), quiet(r) {}

  [[nodiscard]] std::size_t size() const { return ordered.size() + quiet.size() + routine.size(); }
  void clear() {
    ordered.clear();
    quiet.clear();
    routine.clear();
  }

  StepLog ordered;
  StepLog quiet;
  // Those that were routine in the state of the last safepoint. In a run that is not checked it has
  // every quiet step, so that a fault gets its right number.
  std::vector<ShortStep> routine;
};

}  // namespace chord
