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
  bool is_abandoned = false;
  interpreter.abandon_settling_if(
      [&](std::uint64_t messages) { return is_abandoned = is_too_long(messages); });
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
  if (is_abandoned) {
    work_ += kMaxWork;
    return false;
  }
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

// A large ring can take hours to settle, where lookups walk it or it mends a node at a time.
bool Trial::is_too_long(std::uint64_t messages) const {
  constexpr std::uint64_t kAlwaysPlayed = 1'000'000;
  return messages > kAlwaysPlayed &&
         (is_out_of_work() || (!limits_.deadline && messages > 4 * kMaxWork));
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
