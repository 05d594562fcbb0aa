#include <memory>

#include "chord/variant.h"

namespace chord {
namespace {

class PadLast final : public Variant {
 public:
  [[nodiscard]] std::string name() const override { return "pad-last"; }
  [[nodiscard]] std::string summary() const override {
    return "pads a list with its last entry, not that plus one";
  }
  [[nodiscard]] RuleSet departures() const override { return {Rule::kDropDeadSuccessor}; }

  [[nodiscard]] bool drop_dead_successor(const Self& self) const override {
    const Id last = self.state.succ.back();
    self.state.succ.erase(self.state.succ.begin());
    self.state.succ.push_back(last);
    return true;
  }
};

}  // namespace

std::unique_ptr<Variant> make_pad_last() { return std::make_unique<PadLast>(); }

}  // namespace chord
