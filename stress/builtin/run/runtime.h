#pragma once

#include <deque>
#include <span>

#include "builtin/run/worker_log.h"
#include "chord/options.h"
#include "common/slot_set.h"
#include "engine/actors.h"
#include "engine/engine.h"
#include "node/chord/checkpoint.h"

namespace chord {

struct RuntimeSettings {
  EngineSettings engine;
  Chord::Config nodes;
  Placement placement = Placement::kScattered;
  QuietSteps quiet_steps = QuietSteps::kInOrder;
  Start start = Start::kRing;
};

// Chord's nodes on the engine, with their logs. For use at a safepoint.
class Runtime {
 public:
  // `members` is sorted by identifier.
  Runtime(const RuntimeSettings& settings, const Directory& directory,
          std::span<const Member> members);

  Engine& engine() { return engine_; }
  [[nodiscard]] const Engine& engine() const { return engine_; }
  // For the network's faults.
  Topology& topology() { return topology_; }
  [[nodiscard]] const Topology& topology() const { return topology_; }
  Chord::Config& config() { return actors_.config; }
  [[nodiscard]] const Chord::Node& node(Slot slot) const { return actors_.node(slot); }

  // Whether work that goes by the number of nodes is worth sharing among the threads.
  [[nodiscard]] bool is_large() const { return topology_.directory.size() >= 2 * kLargeCluster; }

  // The node keeps trying until it has joined or failed.
  void start_join(Slot slot, When when);
  void set_member(Slot slot, bool member);
  [[nodiscard]] bool is_member(Slot slot) const { return topology_.is_up[slot] != 0; }
  [[nodiscard]] std::size_t joiners() const { return joiners_.size(); }
  // Changes whenever one of them tries again, or gets a hop further.
  [[nodiscard]] std::uint64_t progress_of_joiners() const;
  // From now on a new joiner need not ask the founder.
  void end_founding() { must_ask_founder_ = false; }
  // Nor need those that are waiting for its answer, since it may fail.
  void release_joiners();

  void start_lookup(Slot origin, Id key) { engine_.command(origin, {Chord::kLookUp, key}); }
  [[nodiscard]] bool has_lookup_results() const;
  std::vector<lookup::Result> take_lookup_results();

  // For the notes to be taken out of.
  std::deque<WorkerLog>& logs() { return logs_; }

  // Count::kRoundFinishers rises by one when a member has run all its operations after this.
  void open_round();

  // Forgets the events so far. The cluster must be quiescent.
  void restart_recording();
  // As they were then, when these were the members.
  [[nodiscard]] UpperLayers layers_at_checkpoint(std::span<const Member> members) const;

  [[nodiscard]] std::vector<StepLogs*> step_logs();
  // As of the last recount.
  [[nodiscard]] const Counts& counts() const { return counts_; }
  void recount();

 private:
  Topology topology_;
  Actors<Chord> actors_;
  SharedLog shared_log_;
  std::deque<WorkerLog> logs_;
  Engine engine_;
  Counts counts_;
  SlotSet joiners_;
  bool must_ask_founder_;
  // Without the fingers, which the logs have.
  UpperLayers at_checkpoint_;
};

}  // namespace chord
