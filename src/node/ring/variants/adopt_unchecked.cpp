#include <memory>

#include "chord/variant.h"

namespace chord {
namespace {

class AdoptUnchecked final : public Variant {
 public:
  [[nodiscard]] std::string name() const override { return "adopt-unchecked"; }
  [[nodiscard]] std::string summary() const override {
    return "adopts the successor's predecessor without querying it";
  }
  [[nodiscard]] RuleSet departures() const override { return {Rule::kStabilizeFromSuccessor}; }

  [[nodiscard]] std::optional<Id> stabilize_from_successor(const Self& self,
                                                           const Answer& head) const override {
    if (const std::optional<Id> new_succ = Variant::stabilize_from_successor(self, head)) {
      self.state.succ.pop_back();
      self.state.succ.insert(self.state.succ.begin(), *new_succ);
    }
    return std::nullopt;
  }
};

}  // namespace

std::unique_ptr<Variant> make_adopt_unchecked() { return std::make_unique<AdoptUnchecked>(); }

}  // namespace chord
