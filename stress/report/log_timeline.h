// Chooses a bounded number of frames from a log of any length, in one pass: the first fault, the
// last state, and evenly spaced changes elsewhere.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "check/observation_checker.h"
#include "report/frame.h"
#include "spec/any_chord/settled.h"

namespace chord {

struct LogFrame {
  enum class Event : std::uint8_t { kState, kFailure, kSettled, kLookup, kFault, kEnd };

  // The frame's wrong pointers are culprits if the ring is settled, and otherwise consequences.
  Frame frame;
  Event event = Event::kEnd;
  bool settled = false;
  bool is_cause = false;
  // The number of this change in the log, from 1.
  std::uint64_t change = 0;

  // The wrong pointers of the shown members.
  std::vector<any::WrongPointer> wrong;
  // These counts cover the whole network.
  std::size_t wrong_successors = 0;
  std::size_t wrong_predecessors = 0;
  std::size_t rings = 0;
  std::size_t loops = 0;
  std::size_t stragglers = 0;
  std::size_t stranded = 0;
};

class LogTimeline {
 public:
  void add(const Observation& observation, const ObservationChecker& checker);
  // Returns the frames in order. There is at least one.
  std::vector<LogFrame> finish(const Findings& findings);

  // Away from the fault and the end, every stride-th change has a frame. A power of two.
  [[nodiscard]] std::uint64_t stride() const { return stride_; }

 private:
  void thin_out();

  std::vector<LogFrame> frames_;
  std::uint64_t changes_ = 0;
  std::uint64_t stride_ = 1;
  bool has_cause_ = false;
};

}  // namespace chord
