#include "report/log_timeline.h"

#include <algorithm>

#include "spec/any_chord/shape.h"

namespace chord {
namespace {

constexpr std::size_t kFramesOfLog = 500;
// A frame costs time in proportion to the members, so a large ring gets fewer.
constexpr std::size_t kMembersPictured = 100'000;
constexpr std::size_t kFewestFrames = 4;

void set_event(LogFrame& log, const Observation& observation) {
  using Event = LogFrame::Event;
  Frame& frame = log.frame;
  log.event = Event::kSettled;
  if (const auto* state = std::get_if<SeenState>(&observation.what)) {
    log.event = Event::kState;
    frame.actor = state->node;
  } else if (const auto* failure = std::get_if<SeenFailure>(&observation.what)) {
    log.event = Event::kFailure;
    frame.actor = failure->node;
  } else if (const auto* lookup = std::get_if<SeenLookup>(&observation.what)) {
    log.event = Event::kLookup;
    frame.actor = lookup->node;
  } else if (const auto* fault = std::get_if<SeenFault>(&observation.what)) {
    log.event = Event::kFault;
    frame.culprits.node = fault->node;
  }
}

// With no live successor, marks the whole list, or the place where its head should be.
void add_slots(const any::WrongPointer& wrong, const BasicState<WideId>& state,
               std::vector<Pointer>& pointers) {
  if (wrong.kind == any::WrongPointer::Kind::kPredecessor) {
    pointers.push_back({wrong.node, Pointer::kPrdc});
  } else if (wrong.actual) {
    const auto slot = std::ranges::find(state.succ, *wrong.actual) - state.succ.begin();
    pointers.push_back({wrong.node, static_cast<int>(slot)});
  } else {
    const std::size_t slots = std::clamp<std::size_t>(state.succ.size(), 1, Frame::kListEntries);
    for (std::size_t slot = 0; slot < slots; ++slot)
      pointers.push_back({wrong.node, static_cast<int>(slot)});
  }
}

void picture_ring(LogFrame& log, any::Members members, bool reports_predecessors) {
  Frame& frame = log.frame;
  const any::Unsettled unsettled = any::wrong_pointers(members, reports_predecessors);
  for (const any::WrongPointer& wrong : unsettled.pointers) {
    ++(wrong.kind == any::WrongPointer::Kind::kSuccessor ? log.wrong_successors
                                                         : log.wrong_predecessors);
    add_slots(wrong, members[any::place_of(members, wrong.node).value_or(0)].state,
              log.settled ? frame.culprits.pointers : frame.culprits.consequences);
  }
  const any::Shape shape = any::shape_of(members);
  log.rings = shape.rings.size();
  log.stragglers = shape.stragglers.size();
  log.stranded = shape.stranded.size();
  std::vector<bool> on_ring(members.size());
  for (const any::Shape::Ring& ring : shape.rings) {
    if (ring.turns > 1) ++log.loops;
    for (const std::size_t place : ring.members) on_ring[place] = true;
  }
  show_members(frame, members, [&](std::size_t place) {
    return Frame::Shown{members[place], false, on_ring[place]};
  });
  for (const any::WrongPointer& wrong : unsettled.pointers) {
    if (frame.shows(wrong.node)) log.wrong.push_back(wrong);
  }
}

}  // namespace

void LogTimeline::add(const Observation& observation, const ObservationChecker& checker) {
  // A trace's start state is one instant, however many lines it takes.
  if (observation.step == 0 && !checker.is_settled()) return;
  const bool is_cause = checker.has_fault() && !std::exchange(has_cause_, true);
  if (++changes_ % stride_ != 0 && !is_cause) return;
  LogFrame& log = frames_.emplace_back();
  log.frame.step = observation.step;
  log.frame.line = observation.place.line;
  log.frame.file = observation.place.file;
  log.settled = checker.is_settled();
  log.is_cause = is_cause;
  log.change = changes_;
  set_event(log, observation);
  picture_ring(log, checker.ring().members(), checker.ring().reports_predecessors());
  thin_out();
}

std::vector<LogFrame> LogTimeline::finish(const Findings& findings) {
  if (frames_.empty() || frames_.back().change != changes_) {
    const RingAt& last = findings.last;
    LogFrame& log = frames_.emplace_back();
    log.frame.step = last.place.step;
    log.frame.line = last.place.line;
    log.frame.file = last.place.file;
    log.settled = findings.ends_settled;
    picture_ring(log, last.members, last.reports_predecessors);
  }
  return std::move(frames_);
}

void LogTimeline::thin_out() {
  const std::size_t members = frames_.back().frame.members;
  while (frames_.size() > kFramesOfLog ||
         (frames_.size() > kFewestFrames && frames_.size() * members > kMembersPictured)) {
    stride_ *= 2;
    std::erase_if(frames_, [this](const LogFrame& log) {
      return log.change % stride_ != 0 && !log.is_cause;
    });
  }
}

}  // namespace chord
