// A chord program that knows the example's node: plain_chord stress --protocol plain
#include "plain_chord.h"

#include <chord/program.h>

// The node with the further checks that it must pass. It has no fingers and forgets peers that are
// down, so it fails routing and partitions.
class Checked final : public plain::PlainChord {
  void on_start(Context& context, std::optional<chord::Id> via) override {
    has_spare_successors_ = context.r() > 1;
    PlainChord::on_start(context, via);
  }
  [[nodiscard]] std::vector<std::string> requirements() const override {
    if (!has_spare_successors_) return {};
    return {"overlapping-failures", "quick-restarts",   "slow-peers", "message-loss",
            "lone-survivor",        "lookups-in-churn", "invariant"};
  }

  bool has_spare_successors_ = false;
};

int main(int argc, char** argv) {
  if (!chord::register_node<Checked>("plain").ok()) return 2;
  return chord::run_program(argc, argv);
}
