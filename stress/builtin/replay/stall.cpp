#include "builtin/replay/stall.h"

#include <absl/strings/str_cat.h>

#include "spec/paper/progress.h"

namespace chord {
namespace {

// Says how the node is stuck. Empty if it is at rest in the ring, or has no part in it.
std::string complaint_about(const ChordSimulator::Machine& own) {
  const Chord::Node& node = own.node;
  if (node.is_busy()) return " never finishes its operation, though all its mail has arrived";
  if (node.ring.is_outside()) return node.wants_to_join ? " never gets to join" : "";
  return own.has_tick_coming ? "" : " has stopped stabilizing";
}

}  // namespace

std::string find_stall(RecordedRun& run) {
  ChordSimulator& simulator = run.simulator();
  const std::vector<Id>& machines = run.directory().ids();
  const std::size_t rounds =
      64 + 4 * simulator.config().r + std::min<std::size_t>(machines.size(), 256);
  const auto is_member = [&](Id id) { return !simulator.machine(id).node.ring.is_outside(); };
  for (std::size_t round = 0; round < rounds; ++round) {
    const auto contact = std::ranges::find_if(machines, is_member);
    for (const Id id : machines) {
      if (contact != machines.end() && simulator.machine(id).has_tick_coming)
        simulator.give(id, {.type = InputType::kTick}, *contact);
    }
    if (!simulator.come_to_rest()) break;
  }
  for (const Id id : machines) {
    if (const std::string complaint = complaint_about(simulator.machine(id)); !complaint.empty())
      return absl::StrCat(id, complaint);
  }
  const ChordSimulator::Machine* first = simulator.find(simulator.config().founder);
  const bool is_watching = first != nullptr && first->node.founder() != nullptr;
  return is_watching && static_cast<std::size_t>(std::ranges::count_if(machines, is_member)) >=
                            simulator.config().principals_needed
             ? "the founder never announces that there are enough principals"
             : "";
}

std::vector<Id> members_of(const RecordedRun& run) {
  std::vector<Id> members;
  for (const Id id : run.directory().ids()) {
    const ring::Node* node = run.simulator().ring_node(id);
    if (node != nullptr && node->last_state() != nullptr) members.push_back(id);
  }
  return members;
}

bool heals_if_left_alone(RecordedRun& run) {
  ChordSimulator& simulator = run.simulator();
  Chord::Config& config = simulator.config();
  config.ticks_between_audits = 1;
  simulator.come_to_rest();
  const std::vector<Id> ids = members_of(run);
  for (ProgressMonitor progress(
           config.r, 2 * healing::Config::audits_per_cycle(config.r, config.finger_levels));
       ; simulator.healing_round(ids)) {
    std::vector<Member> members;
    members.reserve(ids.size());
    for (const Id id : ids) members.push_back({id, simulator.ring_node(id)->state});
    const RingState<Id> network(config.r, std::move(members));
    if (network.ideal() || progress.is_stuck(network)) return network.ideal();
  }
}

}  // namespace chord
