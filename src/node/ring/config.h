#pragma once

#include <cstddef>
#include <optional>

#include "chord/variant.h"
#include "spec/steps/step.h"

namespace chord {

struct ProtocolFacts;

namespace ring {

// A Variant may also implement ExtraOperations or Probe. Neither is public API.

// Operations beside stabilize, each a single step: reconcile, update and flush.
class ExtraOperations {
 public:
  // The node to query, or nothing when the operation has no work.
  [[nodiscard]] virtual std::optional<Id> peer(Op op, const State& state) const = 0;
  // `answer` is null when the peer is dead.
  virtual void finish(Op op, const Self& self, const Answer* answer) const = 0;
  // The paper's specification has no such steps, so the protocol must describe itself.
  [[nodiscard]] virtual ProtocolFacts facts() const = 0;

 protected:
  ~ExtraOperations() = default;
};

class Probe {
 public:
  // Names the node before while_stabilizing or while_joining, which do not receive it.
  virtual void before_responding(Id /*self*/) const {}
  // Lets a variant plant a data race. `successor` is the successor's node object, or null.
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
  // Each is null unless the variant implements that interface.
  const ExtraOperations* extra;
  const Probe* probe;
  std::uint8_t retries = 0;
  // After this many successors time out in a row, a node lists only itself. Zero means never.
  std::uint8_t cuts_off_after = 0;
  // If false, a timeout is never wrong, and a holder need not repeat "response pending".
  bool times_out_by_clock = false;
  std::int64_t timeout_ns = 0;
  // A step that is refused again waits for four times this, then eight, up to the longest.
  std::int64_t backoff_unit_ns = 1'000;
  std::int64_t longest_backoff_ns = 0;
};

}  // namespace ring
}  // namespace chord
