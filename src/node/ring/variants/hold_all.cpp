#include <memory>

#include "chord/variant.h"

namespace chord {
namespace {

class HoldAll final : public Variant {
 public:
  [[nodiscard]] std::string name() const override { return "hold-all"; }
  [[nodiscard]] std::string summary() const override {
    return "the paper's waiting rules: holds every state query and refuses none";
  }

  [[nodiscard]] Response while_stabilizing(bool /*asker_is_older*/) const override {
    return Response::kHold;
  }
};

}  // namespace

std::unique_ptr<Variant> make_hold_all() { return std::make_unique<HoldAll>(); }

}  // namespace chord
