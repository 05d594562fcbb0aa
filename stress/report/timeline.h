#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string_view>
#include <vector>

#include "chord/verdict.h"
#include "report/frame.h"
#include "spec/steps/step.h"

namespace chord {

// Chooses a bounded number of frames from a run of any length, in one pass: every step near the
// fault and near the end, and evenly spaced steps elsewhere.
//
// Its copy of the state runs kDetail steps behind the run. So when it comes to a step, it already
// knows whether a fault or the end is near.
class Timeline {
 public:
  static constexpr std::uint64_t kDetail = 100;

  // `steps_before` is the number of steps before the start state.
  Timeline(const Standard& standard, const std::vector<BasicMember<WideId>>& start,
           std::uint64_t steps_before = 0);

  // Most steps change nothing, and cost next to nothing if `may_change` says so. `file` is as in a
  // Frame, and must stay valid until the end.
  void add(const BasicStep<WideId>& step, bool may_change, std::uint64_t line,
           std::string_view file = {});
  // Call before adding the second step after the fault. Only the first call counts. `wanted` and
  // `cycle` are as in Highlight.
  void mark_fault(const Fault& fault, std::optional<Wanted> wanted = {},
                  std::vector<Wait> cycle = {});
  // In step order, from the start state to the last.
  std::vector<Frame> finish();

  [[nodiscard]] const Standard& standard() const { return standard_; }
  [[nodiscard]] const std::optional<Fault>& fault() const { return fault_; }
  // Away from the fault and the end, every stride-th step has a frame. A power of two.
  [[nodiscard]] std::uint64_t stride() const { return stride_; }

 private:
  static constexpr std::size_t kQueueLength = kDetail + 2;

  struct Waiting {
    // It borrows its list from `succ`.
    BasicStep<WideId> step;
    std::vector<WideId> succ;
    bool may_change = true;
    std::uint64_t line = 0;
    std::string_view file;
  };

  void advance(bool near_end);
  void apply(const BasicStep<WideId>& step);
  // If `step` is null, the frame is that of the start state.
  void keep(Frame frame, const BasicStep<WideId>* step,
            const std::optional<BasicState<WideId>>& before);
  void thin_out();
  [[nodiscard]] bool is_near_fault(std::uint64_t step) const;

  Standard standard_;
  std::map<WideId, BasicState<WideId>> members_;
  // Null once a step has changed the state.
  std::unique_ptr<Survey> survey_;
  // A circular queue of the steps from `steps_` to `added_`.
  std::vector<Waiting> waiting_{kQueueLength};
  std::optional<Fault> fault_;
  Highlight highlight_;
  std::vector<Frame> frames_;
  std::uint64_t steps_;
  std::uint64_t added_;
  std::uint64_t queries_ = 0;
  std::uint64_t stride_ = 1;
};

}  // namespace chord
