#pragma once

#include "chord/options.h"
#include "user/trial.h"

namespace chord::hosts {

// The hosts of one trial: as many as the options ask for, and spares to join from.
Setup draw_setup(const Options& options, std::uint64_t seed);

// Draws the actions of a trial. Its methods throw whatever the trial does.
class Workload {
 public:
  Workload(const Options& options, const Setup& setup, Trial& trial, std::uint64_t seed)
      : options_(options), setup_(setup), trial_(trial), table_(trial.table()), random_(seed) {}

  // From one founder to the full ring, settled.
  void grow(const std::function<bool()>& is_over);
  // Some bursts of joins and failures, and a settling after the last.
  void churn(const std::function<bool()>& is_over);

 private:
  bool play(Action action);
  void settle(std::uint64_t lookups = kUsualLookups);
  void run(std::uint64_t ticks, std::uint64_t steps = 0);
  void run_a_little();
  void use_store();
  void disturb_links(std::uint64_t ticks);
  void burst(std::uint64_t events);
  bool join_one();
  bool fail_one();
  [[nodiscard]] bool aims() const { return options_.churn_mix == ChurnMix::kAll; }

  const Options& options_;
  const Setup& setup_;
  Trial& trial_;
  const HostTable& table_;
  Random random_;
  // The hosts of the last events.
  Slot last_joined_ = 0;
  std::optional<Slot> last_failed_;
  std::uint64_t rounds_ = 0;
  std::optional<std::uint64_t> mend_in_round_;
};

}  // namespace chord::hosts
