#include "report/timeline.h"

#include "check/describe.h"

namespace chord {
namespace {

// A frame costs time in proportion to the members, so a large network gets fewer.
constexpr std::size_t kFramesOfSmallRing = 2000;
constexpr std::size_t kFramesOfLargeRing = 400;
constexpr std::size_t kMembersPerStride = 64;

// Rectify asks whether the predecessor is alive only when the notifier is no better.
bool implies_query(const BasicStep<WideId>& step, const std::optional<WideId>& prdc,
                   bool original) {
  if (step.op != Op::kRectify) return step.op != Op::kFail;
  return !original && prdc && *prdc != step.peer && !in_arc(*prdc, step.peer, step.node);
}

}  // namespace

Timeline::Timeline(const Standard& standard, const std::vector<BasicMember<WideId>>& start)
    : standard_(standard) {
  for (const BasicMember<WideId>& member : start) members_.emplace(member.id, member.state);
}

void Timeline::add(const BasicStep<WideId>& step, std::uint64_t line) {
  waiting_.push_back({step, {step.succ.begin(), step.succ.end()}, line});
  if (waiting_.size() > kDetail + 1) advance(false);
}

void Timeline::mark_fault(const Fault& fault) {
  if (!fault_) fault_ = fault;
}

std::vector<Frame> Timeline::finish() {
  if (frames_.empty()) keep({}, std::nullopt);
  while (!waiting_.empty()) advance(true);
  return std::move(frames_);
}

void Timeline::advance(bool near_end) {
  if (frames_.empty()) keep({}, std::nullopt);
  Waiting& next = waiting_.front();
  BasicStep<WideId>& step = next.step;
  step.succ = {next.succ.data(), next.succ.size()};
  std::optional<BasicState<WideId>> before;
  if (const auto member = members_.find(step.node); member != members_.end())
    before = member->second;
  if (implies_query(step, before ? before->prdc : std::nullopt, standard_.original)) ++queries_;
  apply(step);
  ++steps_;
  if (near_end || is_near_fault(steps_) || steps_ % stride_ == 0) {
    Frame frame;
    frame.line = next.line;
    frame.change = describe_change(step, before);
    frame.actor = step.node;
    keep(std::move(frame), before);
    if (!near_end) thin_out();
  }
  waiting_.pop_front();
}

// As the judge does, it passes over a step of a node that is no member.
void Timeline::apply(const BasicStep<WideId>& step) {
  if (step.op == Op::kFail) {
    members_.erase(step.node);
  } else if (step.op == Op::kJoin) {
    members_[step.node] = step.state();
  } else if (const auto member = members_.find(step.node); member != members_.end()) {
    member->second = step.state();
  }
}

void Timeline::keep(Frame frame, const std::optional<BasicState<WideId>>& before) {
  std::vector<BasicMember<WideId>> members;
  members.reserve(members_.size());
  for (const auto& [id, state] : members_) members.push_back({id, state});
  frame.step = steps_;
  frame.queries = queries_;
  if (fault_ && fault_->step == steps_) {
    frame.offending = offending_pointers(
        members, fault_->property == kExpectation ? Offence{kExpectation, expected_of_}
                                                  : Offence{fault_->property, frame.actor, before});
  }
  picture_state(members, standard_, frame);
  frames_.push_back(std::move(frame));
}

void Timeline::thin_out() {
  const bool small = members_.size() <= Frame::kWholeRing;
  while (frames_.size() > (small ? kFramesOfSmallRing : kFramesOfLargeRing) ||
         (frames_.size() > kDetail && stride_ < members_.size() / kMembersPerStride)) {
    stride_ *= 2;
    std::erase_if(frames_, [this](const Frame& frame) {
      return frame.step % stride_ != 0 && !is_near_fault(frame.step);
    });
  }
}

bool Timeline::is_near_fault(std::uint64_t step) const {
  return fault_ && step + kDetail >= fault_->step && step <= fault_->step + kDetail;
}

}  // namespace chord
