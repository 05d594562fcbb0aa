// Nearly every step is one of two, between neighbours whose pointers agree. This recognizes them in
// a few comparisons. It only ever accepts: a step that it does not goes to the Specification.
#pragma once

#include "common/short_list.h"
#include "spec/paper/history.h"

namespace chord {

// Whether the step is the paper's StabilizeFromSuccessor or Rectify, and changes nothing, if its
// node and its peer were in these states.
inline bool is_routine_step(const Step& step, History::Version self, History::Version peer,
                            std::size_t r) {
  const bool stabilizes = step.op == Op::kStabilizeFromSuccessor;
  if ((!stabilizes && step.op != Op::kRectify) || step.silence != Silence::kNone ||
      step.alarm != Alarm::kNone || !step.prdc || step.succ.size() != r || !self.is_plain(r) ||
      !peer.is_plain(r))
    return false;

  Id difference = *step.prdc ^ self.prdc();
  // The notifier is the predecessor already, and has this node as its successor.
  if (!stabilizes) {
    for_each_index(r, [&](std::size_t i) { difference |= step.succ[i] ^ self.succ(i); });
    return (difference | (self.prdc() ^ step.peer) | (peer.succ(0) ^ step.node)) == 0;
  }
  // The list is the successor and then the start of its list, and there is no better successor.
  for_each_index(r, [&](std::size_t i) {
    difference |=
        (step.succ[i] ^ self.succ(i)) | (step.succ[i] ^ (i == 0 ? step.peer : peer.succ(i - 1)));
  });
  return (difference | (peer.prdc() ^ step.node)) == 0;
}

}  // namespace chord
