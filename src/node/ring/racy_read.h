#pragma once

#include "node/ring/config.h"

namespace chord::ring {

// A variant that reads another actor's memory with no message between the two. The value is thrown
// away, so the race is the only harm and the run can still be replayed.
class RacyVariant : public Variant, public Probe {
 public:
  [[nodiscard]] bool has_data_race() const final { return true; }

 protected:
  static void read_directly(const void* node) {
    if (node == nullptr) return;
    [[maybe_unused]] const volatile unsigned char seen = *static_cast<const unsigned char*>(node);
  }
};

}  // namespace chord::ring
