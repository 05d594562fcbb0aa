#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "chord/verdict.h"
#include "common/step.h"
#include "report/frame.h"

namespace chord {

// Chooses a bounded number of frames from a run of any length, in one pass: every step near the
// fault and near the end, and evenly spaced steps elsewhere.
//
// Its copy of the state runs kDetail steps behind the run. So when it comes to a step, it already
// knows whether a fault or the end is near.
class Timeline {
 public:
  static constexpr std::uint64_t kDetail = 100;

  Timeline(const Standard& standard, const std::vector<BasicMember<WideId>>& start);

  void add(const BasicStep<WideId>& step, std::uint64_t line);
  // Call before adding the second step after the fault. Only the first call counts.
  void mark_fault(const Fault& fault);
  // Names the node that a failed `expect` is about; none for `expect ideal`.
  void set_expectation(const std::optional<WideId>& node) { expected_of_ = node; }
  // In step order, from the start state to the last.
  std::vector<Frame> finish();

  [[nodiscard]] const Standard& standard() const { return standard_; }
  [[nodiscard]] const std::optional<Fault>& fault() const { return fault_; }
  // Away from the fault and the end, every stride-th step has a frame.
  [[nodiscard]] std::uint64_t stride() const { return stride_; }

 private:
  struct Waiting {
    // Its list is in `succ`.
    BasicStep<WideId> step;
    decltype(BasicState<WideId>::succ) succ;
    std::uint64_t line = 0;
  };

  void advance(bool near_end);
  void apply(const BasicStep<WideId>& step);
  void keep(Frame frame, const std::optional<BasicState<WideId>>& before);
  void thin_out();
  [[nodiscard]] bool is_near_fault(std::uint64_t step) const;

  Standard standard_;
  std::map<WideId, BasicState<WideId>> members_;
  std::deque<Waiting> waiting_;
  std::optional<Fault> fault_;
  std::optional<WideId> expected_of_;
  std::vector<Frame> frames_;
  std::uint64_t steps_ = 0;
  std::uint64_t queries_ = 0;
  std::uint64_t stride_ = 1;
};

}  // namespace chord
