#include "report/timeline.h"

#include <algorithm>

#include "spec/paper/describe.h"

namespace chord {
namespace {

// A run on a small ring is kept whole if it is this short.
constexpr std::size_t kFramesOfWholeRun = 2000;
constexpr std::size_t kFramesOfLongRun = 200;
// A frame costs time in proportion to the members. So a large ring gets only as many as add up to
// this many members, until it is down to about two frames for each round of repair.
constexpr std::size_t kMembersSurveyed = 60'000;

// Rectify asks whether the predecessor is alive only when the notifier is no better.
bool implies_query(const BasicStep<WideId>& step, const std::optional<WideId>& prdc,
                   const ProtocolFacts& facts) {
  if (step.op != Op::kRectify) return step.op != Op::kFail;
  return facts.rectify_queries && prdc && *prdc != step.peer &&
         !in_arc(*prdc, step.peer, step.node);
}

}  // namespace

Timeline::Timeline(const Standard& standard, const std::vector<BasicMember<WideId>>& start,
                   std::uint64_t steps_before)
    : standard_(standard), steps_(steps_before), added_(steps_before) {
  for (const BasicMember<WideId>& member : start) members_.emplace(member.id, member.state);
}

void Timeline::add(const BasicStep<WideId>& step, bool may_change, std::uint64_t line,
                   std::string_view file) {
  Waiting& last = waiting_[added_++ % kQueueLength];
  last.step = step;
  last.succ.assign(step.succ.begin(), step.succ.end());
  last.step.succ = last.succ;
  last.may_change = may_change;
  last.line = line;
  last.file = file;
  if (added_ - steps_ == kQueueLength) advance(false);
}

void Timeline::mark_fault(const Fault& fault, std::optional<Wanted> wanted,
                          std::vector<Wait> cycle) {
  if (fault_) return;
  fault_ = fault;
  highlight_ = {.property = fault.property, .wanted = std::move(wanted), .cycle = std::move(cycle)};
}

std::vector<Frame> Timeline::finish() {
  if (frames_.empty()) keep({}, nullptr, std::nullopt);
  while (steps_ < added_) advance(true);
  return std::move(frames_);
}

void Timeline::advance(bool near_end) {
  if (frames_.empty()) keep({}, nullptr, std::nullopt);
  const Waiting& next = waiting_[steps_++ % kQueueLength];
  const BasicStep<WideId>& step = next.step;
  const bool is_kept = near_end || is_near_fault(steps_) || (steps_ & (stride_ - 1)) == 0;
  if (!is_kept && !next.may_change) {
    if (implies_query(step, step.prdc, standard_.facts)) ++queries_;
    return;
  }
  std::optional<BasicState<WideId>> before;
  if (const auto member = members_.find(step.node); member != members_.end())
    before = member->second;
  if (implies_query(step, before ? before->prdc : std::nullopt, standard_.facts)) ++queries_;
  apply(step);
  if (!is_kept) return;
  Frame frame;
  frame.line = next.line;
  frame.file = next.file;
  frame.change = describe_change(step, before);
  frame.actor = step.node;
  keep(std::move(frame), &step, before);
  if (!near_end) thin_out();
}

// Like the checker, this ignores a step of a node that is not a member.
void Timeline::apply(const BasicStep<WideId>& step) {
  if (step.op == Op::kFail) {
    members_.erase(step.node);
  } else if (step.op == Op::kJoin) {
    members_[step.node] = step.state();
  } else {
    const auto member = members_.find(step.node);
    if (member == members_.end() || member->second == step.state()) return;
    member->second = step.state();
  }
  survey_.reset();
}

void Timeline::keep(Frame frame, const BasicStep<WideId>* step,
                    const std::optional<BasicState<WideId>>& before) {
  if (!survey_) {
    std::vector<BasicMember<WideId>> members;
    members.reserve(members_.size());
    for (const auto& [id, state] : members_) members.push_back({id, state});
    survey_ = std::make_unique<Survey>(std::move(members), standard_);
  }
  frame.step = steps_;
  frame.queries = queries_;
  if (fault_ && fault_->step == steps_) {
    Highlight highlight = highlight_;
    highlight.step = step;
    highlight.before = before;
    frame.culprits = find_culprits(survey_->members(), standard_, highlight);
  }
  survey_->picture(frame);
  frames_.push_back(std::move(frame));
}

void Timeline::thin_out() {
  const std::size_t members = members_.size();
  const auto has_too_many = [&] {
    const std::uint64_t spaced = steps_ / stride_;
    if (members <= Frame::kWholeRing && stride_ == 1) return spaced > kFramesOfWholeRun;
    return spaced > kFramesOfLongRun ||
           (spaced * members > kMembersSurveyed && spaced > 1 && stride_ < members);
  };
  while (has_too_many()) {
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
