#pragma once

#include <cstddef>
#include <optional>
#include <string_view>

#include "chord/variant.h"

namespace chord {

struct OtherRules;

// An invariant other than the paper's, used to play a counterexample to a proof.
struct Claim {
  // If true, the six other properties replace OneLiveSuccessor and the principals.
  bool is_trial = false;
  std::size_t principals = 0;

  bool operator==(const Claim&) const = default;
};

// What a run is judged against.
struct Standard {
  int bits = 64;
  std::size_t r = 0;
  // Rules whose results are taken as given.
  RuleSet departures{};
  // Set for original Chord, which has steps of its own and only the four ring properties to keep.
  const OtherRules* original = nullptr;
  // The network grows from one node. Until Invariant first holds or a node fails, it need only be
  // one ordered ring in which every member has a live successor.
  bool founding = false;
  // The protocol has two steps more, Meet and CutOff, and survives any fault that leaves its nodes
  // connected. It need keep Invariant only from a state that has it until the next such fault.
  bool heals = false;
  // If set, each state need satisfy only this claim.
  std::optional<Claim> claim{};
};

// Causes that are not properties of one state.
inline constexpr const char* kRefinement = "Refinement";
inline constexpr const char* kDeadlock = "Deadlock";
inline constexpr const char* kConvergence = "Convergence";
inline constexpr const char* kExpectation = "Expectation";
inline constexpr const char* kWrongLookup = "Lookup";
inline constexpr const char* kEarlyAnnouncement = "EarlyAnnouncement";
inline constexpr const char* kDataRace = "DataRace";
inline constexpr const char* kFalseSuspicion = "FalseSuspicion";
inline constexpr const char* kDisconnected = "Disconnected";

}  // namespace chord
