#pragma once

#include <absl/status/statusor.h>

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "chord/state.h"
#include "common/line_reader.h"
#include "node/store/config.h"
#include "spec/paper/standard.h"
#include "spec/steps/step.h"

namespace chord {

enum class Verb : std::uint8_t {
  // Whole steps. With Instruction::begin_only, only as far as sending the step's query.
  kJoin,
  kStep,
  kRectify,
  kReconcile,
  kUpdate,
  kFlush,
  kMeet,
  // Single messages, named by the node whose query they concern.
  kDeliver,  // The query reaches its peer.
  kFinish,   // The node gets the reply, the refusal or the timeout.
  kSuspect,  // The node's timer fires, whatever has become of the query.
  kLose,     // The notifications from one node to another never arrive.
  kFail,
  kStabilize,
  kSettle,
  kExpectSucc,
  kExpectPrdc,
  kExpectIdeal,
  kCheck,  // Instruction::node is a Property.
  // The upper layers.
  kLookUp,
  kJoinThrough,  // A whole join, its lookup too.
  kMute,         // Lookups give up on the node by the clock.
  kIntroduce,    // The node gets the address of another.
  kPut,
  kGet,
  kRepair,     // The node repairs its replicas.
  kDeliverTo,  // The oldest message of the store from one node to another arrives.
  kAsk,        // The node asks the founder to admit it.
  kPoll,       // The founder begins a pair of waves.
  kReport,     // The founder's poll reaches the node.
};

constexpr bool is_whole_step(Verb verb) { return verb <= Verb::kMeet; }

constexpr bool is_for_a_store(Verb verb) { return verb >= Verb::kPut && verb <= Verb::kDeliverTo; }

constexpr bool may_follow_begin(Verb verb) {
  return is_whole_step(verb) || (is_for_a_store(verb) && verb != Verb::kDeliverTo);
}

constexpr bool names_a_node(Verb verb) {
  return verb != Verb::kSettle && verb != Verb::kExpectIdeal && verb != Verb::kCheck &&
         verb != Verb::kPoll;
}

// The operation that `step`, `reconcile`, `update` or `flush` begins.
constexpr Op operation_of(Verb verb) {
  switch (verb) {
    case Verb::kReconcile: return Op::kReconcile;
    case Verb::kUpdate: return Op::kUpdate;
    case Verb::kFlush: return Op::kFlush;
    default: return Op::kStabilizeFromSuccessor;
  }
}

// One command of a scenario.
struct Instruction {
  Verb verb = Verb::kSettle;
  Id node = 0;
  // newPrdc of a join, the notifier of a rectify, or what is expected.
  std::vector<Id> operands{};
  bool begin_only = false;
  std::uint64_t line = 0;
  // The value that a put writes.
  std::uint64_t value = 0;
};

// What a node has already heard at the start.
struct Pending {
  enum class Kind : std::uint8_t { kNewSucc, kNotifier, kNewPrdc };
  static constexpr std::array kNames = {"new-succ", "notifier", "new-prdc"};

  Kind kind = Kind::kNewSucc;
  Id node = 0;
  Id peer = 0;
};

struct Scenario {
  static constexpr int kVersion = 1;
  static constexpr std::size_t kMaxInstructions = 10'000'000;

  int bits = 64;
  std::size_t r = 3;
  std::string protocol = "correct";
  // Sorted. These start as an ideal ring, whatever `nodes` adds.
  std::vector<Id> ring{};
  std::vector<Member> nodes{};
  std::vector<Instruction> instructions{};
  // The line at which the start state was read, if it came from a file.
  std::uint64_t start_line = 0;
  // See Standard::founding.
  bool founding = false;
  // The node that watches for this many principals, if any does.
  std::optional<Id> founder{};
  std::size_t principals_needed = 0;
  // See healing::Config.
  std::optional<Id> contact{};
  std::vector<Pending> pending{};
  std::optional<Claim> claim{};
  store::Design store = store::Design::kOff;
  // Empty means r.
  std::optional<std::size_t> replicas{};
};

// Sorted by identifier.
std::vector<Member> start_members(const Scenario& scenario, const ProtocolFacts& facts = {});

// `protocol`, if given, overrides the file's.
absl::StatusOr<Scenario> read_scenario(LineReader& reader,
                                       const std::optional<std::string>& protocol = {});

std::string to_text(const Instruction& instruction);
// `comment` may have several lines.
std::string to_text(const Scenario& scenario, const std::string& comment);

}  // namespace chord
