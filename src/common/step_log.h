#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "common/directory.h"
#include "common/step.h"

namespace chord {

// A step's place in the one atomic order. Steps with equal moments are independent.
struct StepOrder {
  Moment at = 0;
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

// Steps packed at a fixed stride, to be written by one worker and read after a pause.
class StepLog {
 public:
  explicit StepLog(std::size_t r) : stride_(kHeaderWords + r) {}

  void append(StepOrder order, const Step& step) {
    if ((size_ + 1) * stride_ > words_.size()) words_.resize((2 * size_ + 16) * stride_);
    std::uint64_t* record = &words_[size_++ * stride_];
    record[0] = order.at;
    record[1] = order.slot | static_cast<std::uint64_t>(step.op) << 32U |
                static_cast<std::uint64_t>(step.silence) << 40U |
                static_cast<std::uint64_t>(step.alarm) << 44U | step.succ.size() << 48U |
                static_cast<std::uint64_t>(step.prdc.has_value()) << 56U;
    record[2] = step.peer;
    record[3] = step.prdc.value_or(0);
    for (std::size_t i = 0; i < step.succ.size(); ++i) record[kHeaderWords + i] = step.succ[i];
  }

  [[nodiscard]] std::size_t size() const { return size_; }
  void clear() { size_ = 0; }

  [[nodiscard]] StepOrder order(std::size_t index) const {
    const std::uint64_t* record = &words_[index * stride_];
    return {record[0], static_cast<Slot>(record[1])};
  }

  void list_into(std::vector<LoggedStep>& steps) const {
    for (std::size_t i = 0; i < size_; ++i) steps.push_back({order(i), this, i});
  }

  // The step's list stays valid until the next append.
  [[nodiscard]] Step step(std::size_t index, const Directory& directory) const {
    const std::uint64_t* record = &words_[index * stride_];
    return {.op = static_cast<Op>(record[1] >> 32U & 0xffU),
            .node = directory.id(static_cast<Slot>(record[1])),
            .peer = record[2],
            .prdc = record[1] >> 56U != 0 ? std::optional(record[3]) : std::nullopt,
            .succ = {record + kHeaderWords, record[1] >> 48U & 0xffU},
            .silence = static_cast<Silence>(record[1] >> 40U & 0xfU),
            .alarm = static_cast<Alarm>(record[1] >> 44U & 0xfU)};
  }

 private:
  static constexpr std::size_t kHeaderWords = 4;

  std::vector<std::uint64_t> words_;
  std::size_t stride_;
  std::size_t size_ = 0;
};

// Where steps that change nothing go. They are nearly all steps.
enum class QuietSteps : std::uint8_t { kInOrder, kApart, kDropped };

// One worker's steps since the last pause.
struct StepLogs {
  explicit StepLogs(std::size_t r) : ordered(r), quiet(r) {}

  StepLog ordered;
  StepLog quiet;
  // Of quiet steps that nobody will check, only the place, so that a fault has its right number.
  std::vector<StepOrder> dropped;
};

}  // namespace chord
