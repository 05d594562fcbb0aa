#include "protocol/node.h"

#include "protocol/node_inline.h"

namespace chord {
namespace {

class StepOnly final : public Effects {
 public:
  explicit StepOnly(Effects& effects) : effects_(effects) {}
  void send(const Message& /*message*/) override {}
  void step(const TimedStep& step) override { effects_.step(step); }

 private:
  Effects& effects_;
};

}  // namespace

void Node::handle(const Message& input, const Turn& turn) { handle_inline(input, turn); }

void Node::foresee(const Message& input, const Turn& turn) {
  memory_.clock = turn.now;
  if (!awaits(input.token)) return;
  StepOnly step_only(turn.effects);
  Node(memory_).handle(input, {turn.protocol, turn.now, step_only});
  if (auto* joining = std::get_if<Joining>(&memory_.phase)) joining->foreseen = true;
  if (auto* undefined = std::get_if<Undefined>(&memory_.phase)) undefined->foreseen = true;
}

}  // namespace chord
