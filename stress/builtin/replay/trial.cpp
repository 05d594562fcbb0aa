#include "builtin/replay/trial.h"

#include "builtin/scenario/interpreter.h"
#include "os/crash_handler.h"
#include "os/run_until_crash.h"
#include "spec/paper/fate.h"

namespace chord {

bool Trial::still_fails(Scenario& scenario) {
  if (scenario.ring.empty() && scenario.nodes.empty()) return false;
  for (const std::optional<Id>& named : {scenario.founder, scenario.contact}) {
    if (named && std::ranges::count(scenario.ring, *named) +
                         std::ranges::count(scenario.nodes, *named, &Member::id) ==
                     0)
      return false;
  }
  Interpreter interpreter(scenario, variant_);
  std::vector<Instruction> played;
  const std::optional<Fault> crash = survive([&] {
    for (const Instruction& instruction : scenario.instructions) {
      if (interpreter.has_fault() && !plays_past_fault()) break;
      played.push_back(instruction);
      if (!interpreter.play(instruction).ok()) played.pop_back();
    }
  });
  work_ += scenario.ring.size() + scenario.nodes.size() +
           std::max<std::uint64_t>(played.size(), interpreter.checker().steps()) + 8;
  const std::optional<Fault> fault = interpreter.has_fault() ? interpreter.fault() : crash;
  // A start state that is broken already would explain nothing.
  if (!fault || played.empty() || fault->verdict != fault_.verdict ||
      fault->property != fault_.property)
    return false;
  if (plays_past_fault() && (fault->step == 0 || played.back().verb != Verb::kSettle ||
                             fate_of(interpreter.checker().properties()) != damage_))
    return false;
  scenario.instructions = std::move(played);
  fault_ = *fault;
  return true;
}

std::optional<Fault> Trial::survive(const std::function<void()>& work) {
  constexpr std::uint64_t kWorkOfAFork = 4000;
  if (!is_crash_or_hang(fault_)) {
    work();
    return std::nullopt;
  }
  work_ += kWorkOfAFork;
  return run_until_crash(work, fault_.property == kHang);
}

bool Trial::needs_settle() const {
  return fault_.property == kConvergence || fault_.property == kDisconnected || plays_past_fault();
}

}  // namespace chord
