#include <memory>

#include "chord/variant.h"
#include "node/original/spec.h"
#include "node/ring/config.h"
#include "spec/paper/standard.h"

namespace chord {
namespace {

class Original final : public Variant, public ring::ExtraOperations {
 public:
  [[nodiscard]] std::string name() const override { return "original"; }
  [[nodiscard]] std::string summary() const override {
    return "Chord as first published, as Zave modelled it (r = 2)";
  }

  [[nodiscard]] ProtocolFacts facts() const override {
    static constexpr OriginalRules<Id> kNarrow;
    static constexpr OriginalRules<WideId> kWide;
    static const OtherRules kRules{{kNarrow, kWide}};
    return {.other_rules = &kRules,
            .keeps_invariant = false,
            .can_be_founded = false,
            .has_every_pointer = false,
            .has_pending_steps = false,
            .rectify_queries = false,
            .may_notify_itself = true,
            .fixed_r = 2,
            .why_r_is_fixed = "has two successors"};
  }

  [[nodiscard]] bool join(const Self& self, const Answer& via) const override {
    if (!between(via.id, self.id, via.succ.front())) return false;
    self.state.succ.push_back(via.succ.front());
    return true;
  }

  [[nodiscard]] std::optional<Id> stabilize_from_successor(const Self& self,
                                                           const Answer& succ) const override {
    if (succ.prdc && between(self.id, *succ.prdc, succ.id)) self.state.succ.front() = *succ.prdc;
    return std::nullopt;
  }

  // A dead successor is left for update.
  [[nodiscard]] bool drop_dead_successor(const Self& /*self*/) const override { return false; }

  // A dead predecessor is left for flush.
  [[nodiscard]] Rectify rectify(Id self, const State& state, Id notifier) const override {
    return !state.prdc || between(*state.prdc, notifier, self) ? Rectify::kAdopt : Rectify::kKeep;
  }

 private:
  [[nodiscard]] std::optional<Id> peer(Op op, const State& state) const override {
    if (op == Op::kFlush) return state.prdc;
    if (op == Op::kUpdate && state.succ.size() < 2) return std::nullopt;
    return state.succ.front();
  }

  void finish(Op op, const Self& self, const Answer* answer) const override {
    auto& succ = self.state.succ;
    if (answer == nullptr) {
      if (op == Op::kUpdate) succ.erase(succ.begin());
      if (op == Op::kFlush) self.state.prdc.reset();
    } else if (op == Op::kReconcile) {
      const Id second = answer->succ.front();
      if (second != answer->id || answer->id == self.id) succ = {answer->id, second};
    }
  }
};

}  // namespace

std::unique_ptr<Variant> make_original() { return std::make_unique<Original>(); }

}  // namespace chord
