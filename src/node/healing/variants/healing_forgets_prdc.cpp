#include <memory>

#include "node/healing/healer.h"

namespace chord {
namespace {

class HealingForgetsPrdc final : public Variant, public healing::Policy {
 public:
  [[nodiscard]] std::string name() const override { return "healing-forgets-prdc"; }
  [[nodiscard]] std::string summary() const override {
    return "heals, but makes no hint of a predecessor that is replaced";
  }

  [[nodiscard]] bool keeps_lost_predecessors() const override { return false; }
};

}  // namespace

std::unique_ptr<Variant> make_healing_forgets_prdc() {
  return std::make_unique<HealingForgetsPrdc>();
}

}  // namespace chord
