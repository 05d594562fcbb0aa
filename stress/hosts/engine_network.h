#pragma once

#include <deque>
#include <optional>

#include "chord/options.h"
#include "engine/actors.h"
#include "engine/engine.h"
#include "hosts/network.h"

namespace chord::hosts {

// The hosts on real threads, or on a seeded scheduler, with every input recorded.
class EngineNetwork final : public Network, private Director {
 public:
  EngineNetwork(const Options& options, std::uint64_t seed, hosted::HostMaker& maker, Slot hosts);

  void command(Slot slot, LocalCommand command) override;
  void fail(Slot slot) override;
  void shuffle(std::uint64_t seed, bool is_disturbed) override;
  bool run(std::uint64_t inputs) override;
  Links& links() override { return topology_.links; }
  std::vector<TurnLog> take_logs() override;
  void clear_hosts() override;

  [[nodiscard]] const Engine& engine() const { return engine_; }

 private:
  bool at_safepoint(EpochPlan& next) override;
  [[nodiscard]] std::uint64_t steps_logged() const;

  const Options& options_;
  Directory directory_;
  Topology topology_;
  Actors<hosted::Hosted> actors_;
  std::deque<TurnLog> logs_;
  Engine engine_;
  // Kept for the whole trial, so that ThreadSanitizer sees races between its commands too.
  std::optional<Fibers> fibers_;
  EpochPlan plan_;
  std::uint64_t run_until_steps_ = 0;
  EngineCounts counts_taken_;
};

}  // namespace chord::hosts
