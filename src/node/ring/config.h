#pragma once

#include <cstddef>
#include <optional>

#include "chord/variant.h"
#include "spec/steps/step.h"

namespace chord {

struct OtherRules;

namespace ring {

// A Variant may implement either of these as well. They are no promise to users.

// Operations beside stabilize, each a single step: original Chord's reconcile, update and flush.
class ExtraOperations {
 public:
  // The node to query, or nothing when the operation has no work.
  [[nodiscard]] virtual std::optional<Id> peer(Op op, const State& state) const = 0;
  // `answer` is null when the peer is dead.
  virtual void finish(Op op, const Self& self, const Answer* answer) const = 0;
  // What the checker holds such a protocol to. It outlives the variant.
  [[nodiscard]] virtual const OtherRules& rules() const = 0;

 protected:
  ~ExtraOperations() = default;
};

class Probe {
 public:
  // Variant's methods for waiting are not told their node.
  virtual void before_responding(Id /*self*/) const {}
  // To plant a data race. The memory is that of the successor's node, or null.
  virtual void after_querying(const void* /*successor*/) const {}
  [[nodiscard]] virtual bool has_data_race() const { return false; }

 protected:
  ~Probe() = default;
};

struct Config {
  Config(const Variant& of_variant, int bits, std::size_t list_length)
      : space{bits},
        r(list_length),
        variant(&of_variant),
        extra(dynamic_cast<const ExtraOperations*>(variant)),
        probe(dynamic_cast<const Probe*>(variant)) {}

  IdSpace space;
  std::size_t r;
  const Variant* variant;
  // These two may be null.
  const ExtraOperations* extra;
  const Probe* probe;
  std::uint8_t retries = 0;
  // A node whose successors have timed out this often in a row lists itself. Zero is never.
  std::uint8_t cuts_off_after = 0;
  // Otherwise a timeout is never wrong, and a holder need not repeat "response pending".
  bool times_out_by_clock = false;
  std::int64_t timeout_ns = 0;
  std::int64_t longest_backoff_ns = 0;
};

}  // namespace ring

inline bool is_original(const Variant& variant) {
  return dynamic_cast<const ring::ExtraOperations*>(&variant) != nullptr;
}

}  // namespace chord
