#include <memory>

#include "node/lookup/router.h"

namespace chord {
namespace {

class LookupOvershoot final : public Variant, public lookup::Policy {
 public:
  [[nodiscard]] std::string name() const override { return "lookup-overshoot"; }
  [[nodiscard]] std::string summary() const override {
    return "after a dead owner, passes over the next entry too";
  }

  [[nodiscard]] std::size_t owners_dropped_at_a_timeout() const override { return 2; }
};

}  // namespace

std::unique_ptr<Variant> make_lookup_overshoot() { return std::make_unique<LookupOvershoot>(); }

}  // namespace chord
