// What is to be proved.
#pragma once

#include <array>
#include <atomic>
#include <optional>
#include <string_view>

#include "prove/steps.h"
#include "spec/paper/properties.h"
#include "spec/paper/standard.h"

namespace chord::prove {

struct Obligation {
  enum class Kind : std::uint8_t {
    // The step `op` preserves the invariant.
    kStep,
    // The invariant implies `property`.
    kProperty,
    // Unless the network is Ideal, some stabilize operation or its rectify changes a pointer.
    kProgress,
    // If the network is Ideal, no stabilize operation or rectify changes a pointer.
    kStability,
  };

  Kind kind;
  Op op = Op::kJoin;
  Property property = Property::kIdeal;

  [[nodiscard]] std::string_view name() const {
    if (kind == Kind::kStep) return name_of(op);
    if (kind == Kind::kProperty) return name_of(property);
    return kind == Kind::kProgress ? "progress" : "ideal-stays";
  }
};

inline constexpr std::array<Obligation, 13> kObligations = {{
    {Obligation::Kind::kStep, Op::kJoin},
    {Obligation::Kind::kStep, Op::kFail},
    {Obligation::Kind::kStep, Op::kStabilizeFromSuccessor},
    {Obligation::Kind::kStep, Op::kStabilizeFromPredecessor},
    {Obligation::Kind::kStep, Op::kRectify},
    {Obligation::Kind::kProperty, {}, Property::kNoDuplicates},
    {Obligation::Kind::kProperty, {}, Property::kOrderedSuccessorLists},
    {Obligation::Kind::kProperty, {}, Property::kAtLeastOneRing},
    {Obligation::Kind::kProperty, {}, Property::kAtMostOneRing},
    {Obligation::Kind::kProperty, {}, Property::kOrderedRing},
    {Obligation::Kind::kProperty, {}, Property::kConnectedAppendages},
    {Obligation::Kind::kProgress},
    {Obligation::Kind::kStability},
}};

struct Theorem {
  const Steps& steps;
  std::size_t r = 3;
  Claim invariant{};
  // The invariant's other two clauses. Leaving one out shows what it is needed for.
  bool has_live_successors = true;
  bool has_fitting_new_succ = true;
  const std::atomic<int>* stop_requests = nullptr;
};

}  // namespace chord::prove
