#include <memory>

#include "node/healing/healer.h"

namespace chord {
namespace {

class HealingHasty final : public Variant, public healing::Policy {
 public:
  [[nodiscard]] std::string name() const override { return "healing-hasty"; }
  [[nodiscard]] std::string summary() const override {
    return "heals, but takes itself for cut off at the first timeout";
  }
  [[nodiscard]] RuleSet departures() const override { return {Rule::kDropDeadSuccessor}; }

  [[nodiscard]] std::size_t timeouts_to_cut_off(std::size_t /*r*/) const override { return 1; }
};

}  // namespace

std::unique_ptr<Variant> make_healing_hasty() { return std::make_unique<HealingHasty>(); }

}  // namespace chord
