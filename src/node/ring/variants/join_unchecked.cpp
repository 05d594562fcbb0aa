#include <memory>

#include "chord/variant.h"

namespace chord {
namespace {

class JoinUnchecked final : public Variant {
 public:
  [[nodiscard]] std::string name() const override { return "join-unchecked"; }
  [[nodiscard]] std::string summary() const override {
    return "Join as printed, without testing the lookup's result again";
  }
  [[nodiscard]] RuleSet departures() const override { return {Rule::kJoin}; }

  [[nodiscard]] bool join(const Self& self, const Answer& new_prdc) const override {
    self.state.succ.assign(new_prdc.succ.begin(), new_prdc.succ.end());
    self.state.prdc = new_prdc.id;
    return true;
  }
};

}  // namespace

std::unique_ptr<Variant> make_join_unchecked() { return std::make_unique<JoinUnchecked>(); }

}  // namespace chord
