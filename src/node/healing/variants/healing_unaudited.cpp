#include <memory>

#include "node/healing/healer.h"

namespace chord {
namespace {

class HealingUnaudited final : public Variant, public healing::Policy {
 public:
  [[nodiscard]] std::string name() const override { return "healing-unaudited"; }
  [[nodiscard]] std::string summary() const override {
    return "heals, but never audits the pointers that it holds";
  }

  [[nodiscard]] bool audits() const override { return false; }
};

}  // namespace

std::unique_ptr<Variant> make_healing_unaudited() { return std::make_unique<HealingUnaudited>(); }

}  // namespace chord
