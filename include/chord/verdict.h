// How a run ended, and why.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace chord {

// The judgement on a run. The values are the program's exit codes.
enum class Verdict : std::uint8_t {
  // No fault was found.
  kHeld = 0,
  // The protocol is at fault.
  kViolated = 1,
  // The environment did something that the paper assumes it does not.
  kAssumptionBroken = 3,
  // Stopped from outside with no fault found, before the ring was shown to become Ideal.
  kInterrupted = 130,
};

// Returns the verdict as the program's output spells it.
constexpr std::string_view name_of(Verdict verdict) {
  switch (verdict) {
    case Verdict::kHeld: return "held";
    case Verdict::kViolated: return "violated";
    case Verdict::kAssumptionBroken: return "assumption-broken";
    case Verdict::kInterrupted: break;
  }
  return "interrupted";
}

// The first thing that went wrong.
struct Fault {
  // Whose fault it is: kViolated for the protocol, kAssumptionBroken for the environment.
  Verdict verdict = Verdict::kViolated;
  // What broke: one of the paper's properties, or a name such as "Refinement" or "Deadlock".
  std::string property;
  // The atomic step at which it broke, counted from 1; 0 is the start state.
  std::uint64_t step = 0;
  // What broke on the first line; how it came about on the lines after.
  std::string message;
  // The line of the input file at which it broke, if the run came from a file.
  std::optional<std::uint64_t> line{};
};

// What became of the operations on a store.
struct StoreTotals {
  // Puts that were acknowledged.
  std::uint64_t puts = 0;
  // Gets that were answered.
  std::uint64_t gets = 0;
  // Puts that may or may not have taken effect.
  std::uint64_t unknown = 0;
  // Gets with no answer, and puts that were refused.
  std::uint64_t unavailable = 0;
  // Gets that no order of the operations explains.
  std::uint64_t stale = 0;
  // Acknowledged puts whose value no node held any more, and that no later put had replaced.
  std::uint64_t lost = 0;
  // Keys that were still on the wrong nodes after the time allowed for repair.
  std::uint64_t misplaced = 0;
};

// The result of a run.
struct Outcome {
  // The judgement. A test that expects kHeld should read `warnings` too.
  Verdict verdict = Verdict::kHeld;
  // The first fault, if there was one.
  std::optional<Fault> fault{};
  // The number of atomic steps. A replay also counts the steps before its recording began, as
  // Fault::step does.
  std::uint64_t steps = 0;
  // The recording that the run left, for replay(); empty if there is none.
  std::string recording_path{};
  // The shrunk scenario that the run left, for play(); empty if there is none.
  std::string scenario_path{};
  // How many steps were checked, as stress() and Cluster count them.
  std::uint64_t steps_checked = 0;
  // How many nodes joined, as stress(), hunt() and Cluster count them.
  std::uint64_t joins = 0;
  // How many nodes failed, as stress(), hunt() and Cluster count them.
  std::uint64_t failures = 0;
  // What became of the ring in a stress() whose protocol heals, or that kept going past its fault:
  // "healed", "split" or "disordered". Otherwise empty.
  std::string fate{};
  // Whole sentences on what the verdict does not show, such as that no node ever failed.
  std::vector<std::string> warnings{};
  // What became of the puts and gets, if stress() or a Cluster ran a store.
  StoreTotals store{};
};

}  // namespace chord
