#pragma once

#include <absl/status/status.h>

#include "chord/stress.h"

namespace chord::test {

class NeverJoins final : public Variant {
 public:
  [[nodiscard]] std::string name() const override { return "never-joins"; }
  [[nodiscard]] bool join(const Self& /*self*/, const Answer& /*new_prdc*/) const override {
    return false;
  }
};

// Any number of tests in one process may call it.
inline absl::Status register_never_joins() {
  static const absl::Status kStatus =
      register_variant([] { return std::make_unique<NeverJoins>(); });
  return kStatus;
}

}  // namespace chord::test
