// How a run ended, and why.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace chord {

// The values are the program's exit codes.
enum class Verdict : std::uint8_t {
  kHeld = 0,
  // The protocol is at fault.
  kViolated = 1,
  // The environment did something that the paper assumes it does not.
  kAssumptionBroken = 3,
  // Stopped from outside with no fault found, before the ring was shown to become Ideal.
  kInterrupted = 130,
};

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
  Verdict verdict = Verdict::kViolated;
  // One of the paper's properties, or a name such as "Refinement" or "Deadlock".
  std::string property;
  // The atomic step, counted from 1; 0 is the start state.
  std::uint64_t step = 0;
  // What broke on the first line; how it came about on the lines after.
  std::string message;
  // Where a file was read.
  std::optional<std::uint64_t> line{};
};

// What became of the operations on a store.
struct StoreTotals {
  // Those that were answered.
  std::uint64_t puts = 0;
  std::uint64_t gets = 0;
  // Puts that may or may not have taken effect.
  std::uint64_t unknown = 0;
  // Gets with no answer, and puts that were refused.
  std::uint64_t unavailable = 0;
  // Gets that no order of the operations explains.
  std::uint64_t stale = 0;
  // Acknowledged puts that no node had any more, nor a later one.
  std::uint64_t lost = 0;
  // Keys on the wrong nodes, once repair had had its time.
  std::uint64_t misplaced = 0;
};

struct Outcome {
  Verdict verdict = Verdict::kHeld;
  std::optional<Fault> fault{};
  // Atomic steps. A replay counts the run's steps before its recording too, as Fault::step does.
  std::uint64_t steps = 0;
  // The files that were left; empty where there is none.
  std::string recording_path{};
  std::string scenario_path{};
  // Only stress() and Cluster fill in the counts and the fate. They mean what they do in `chord
  // stress --json`.
  std::uint64_t steps_checked = 0;
  std::uint64_t joins = 0;
  std::uint64_t failures = 0;
  // Of a stress() that heals, or that kept going past its fault: "healed", "split" or "disordered".
  std::string fate{};
  // What the verdict does not show, such as that no node ever failed. Whole sentences.
  std::vector<std::string> warnings{};
  // From stress() and Cluster, where there is a store.
  StoreTotals store{};
};

}  // namespace chord
