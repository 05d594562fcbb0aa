// An atomic step as a node reports it and as the checker reads it.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "chord/identifier.h"
#include "chord/state.h"
#include "engine/input.h"

namespace chord {

inline constexpr std::size_t kMaxSuccessors = 32;

enum class Op : std::uint8_t {
  kJoin,
  kFail,
  kStabilizeFromSuccessor,
  kStabilizeFromPredecessor,
  kRectify,
  // The extra operations, which the paper's protocol lacks.
  kReconcile,
  kUpdate,
  kFlush,
};

inline constexpr std::array<std::string_view, 8> kOpNames = {"join",
                                                             "fail",
                                                             "stabilize-from-successor",
                                                             "stabilize-from-predecessor",
                                                             "rectify",
                                                             "reconcile",
                                                             "update",
                                                             "flush"};

constexpr std::string_view name_of(Op op) { return kOpNames[static_cast<std::size_t>(op)]; }
constexpr bool is_extra(Op op) { return op >= Op::kReconcile; }

// Whether the step's query timed out, and whether the engine saw its target ignore it.
enum class Silence : std::uint8_t { kNone, kIgnored, kPresumed };

// What a node's own monitor makes of its list after a step.
enum class Alarm : std::uint8_t { kNone, kDuplicate, kDisorder, kNoLiveSuccessor };

template <class Identifier>
struct BasicStep {
  Op op = Op::kJoin;
  Identifier node{};
  // The node queried, or the notifier of a rectify. Unused by fail.
  Identifier peer{};
  // The node's state after the step. The list is borrowed.
  std::optional<Identifier> prdc;
  std::span<const Identifier> succ;
  Silence silence = Silence::kNone;
  Alarm alarm = Alarm::kNone;

  [[nodiscard]] BasicState<Identifier> state() const { return {prdc, {succ.begin(), succ.end()}}; }
};

using Step = BasicStep<Id>;

}  // namespace chord
