#include <memory>

#include "node/healing/healer.h"

namespace chord {
namespace {

class Healing final : public Variant, public healing::Policy {
 public:
  [[nodiscard]] std::string name() const override { return "healing"; }
  [[nodiscard]] std::string summary() const override {
    return "correct Chord that also mends partitions and other damage";
  }
};

}  // namespace

std::unique_ptr<Variant> make_healing() { return std::make_unique<Healing>(); }

}  // namespace chord
