#pragma once

#include <cstddef>
#include <cstdint>

#include "chord/variant.h"
#include "common/step.h"
#include "protocol/message.h"

namespace chord {

class Node;

// When a node wants to take its next step.
enum class When : std::uint8_t { kAtOnce, kAfterRefusal, kNextPeriod };

// Things worth counting that are not steps.
enum class Incident : std::uint8_t {
  kHeld,
  kJoinAborted,
  kPadded,
  kStabilized,
};

struct TimedStep {
  Step step;
  Moment at = 0;
  // True when the step changed no variable of the node and needs no further step.
  bool quiet = false;
};

// A way round the mailboxes, for the variants whose flaw is a data race.
class SharedMemory {
 public:
  // Null where nodes share no memory.
  [[nodiscard]] virtual const Node* peek(Id /*id*/) const { return nullptr; }

 protected:
  ~SharedMemory() = default;
};

// Receives everything that a node does. Borrowed lists must be copied before the call returns.
class Effects : public SharedMemory {
 public:
  virtual void send(const Message& message) = 0;
  virtual void step(const TimedStep& step) = 0;
  virtual void schedule(When /*when*/) {}
  virtual void note(Incident /*incident*/) {}

 protected:
  ~Effects() = default;
};

// The same for every node of a run.
struct Protocol {
  IdSpace space;
  std::size_t r = 0;
  const Variant* variant = nullptr;
};

// What a node is given to handle one input. `now` must exceed both the node's clock and the
// input's sent_at by two or more, which leaves now - 1 for a step that needs no answer.
template <class AnyEffects>
struct TurnWith {
  const Protocol& protocol;
  Moment now;
  AnyEffects& effects;
};

using Turn = TurnWith<Effects>;

}  // namespace chord
