#include <memory>

#include "node/healing/healer.h"

namespace chord {
namespace {

class HealingForgetsTails final : public Variant, public healing::Policy {
 public:
  [[nodiscard]] std::string name() const override { return "healing-forgets-tails"; }
  [[nodiscard]] std::string summary() const override {
    return "heals, but makes no hint of what falls off the end of a list";
  }

  [[nodiscard]] bool keeps_lost_tails() const override { return false; }
};

}  // namespace

std::unique_ptr<Variant> make_healing_forgets_tails() {
  return std::make_unique<HealingForgetsTails>();
}

}  // namespace chord
