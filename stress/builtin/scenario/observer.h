#pragma once

#include <optional>
#include <string>

#include "builtin/scenario/scenario.h"
#include "spec/steps/step.h"

namespace chord {

// A message of the ring other than a reply, which shows as its step.
struct SentMessage {
  enum class Kind : std::uint8_t { kQuery, kPing, kBusy, kPending, kNotify, kIgnored };

  Kind kind;
  Id from;
  Id to;
};

// Sees what happens as a scenario is played.
class ScenarioObserver {
 public:
  // Called by Interpreter::play_all before each command is played.
  virtual void on_instruction(const Instruction& /*instruction*/) {}
  // `before` is the node's state before the step, if it had one. `matters` is false for a step
  // that changed nothing and ended its operation.
  virtual void on_step(const Step& step, const std::optional<State>& before, bool matters) = 0;
  virtual void on_message(const SentMessage& /*message*/) {}
  virtual void on_remark(const std::string& /*remark*/) {}

 protected:
  ~ScenarioObserver() = default;
};

}  // namespace chord
