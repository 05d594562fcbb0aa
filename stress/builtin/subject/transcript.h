#pragma once

#include <ostream>

#include "builtin/scenario/observer.h"
#include "builtin/scenario/scenario.h"

namespace chord {

// Tells a scenario as it is played: each command, and under it what each step changed.
class Transcript final : public ScenarioObserver {
 public:
  explicit Transcript(std::ostream& out) : out_(out) {}

  void on_instruction(const Instruction& instruction) override;
  void on_step(const Step& step, const std::optional<State>& before, bool matters) override;
  void on_message(const SentMessage& message) override;
  void on_remark(const std::string& remark) override;

 private:
  std::ostream& out_;
  std::uint64_t steps_ = 0;
  bool settling_ = false;
  bool single_message_ = false;
};

}  // namespace chord
