#include "replay/stall.h"

#include <absl/strings/str_cat.h>

#include "sim/fair_schedule.h"

namespace chord {
namespace {

// Empty if it is at rest in the ring, or has no part in it.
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
    if (!run_to_rest(simulator, machines, 1024 + 4 * machines.size())) break;
  }
  for (const Id id : machines) {
    if (const std::string complaint = complaint_about(simulator.machine(id)); !complaint.empty())
      return absl::StrCat(id, complaint);
  }
  const ChordSimulator::Machine* first = simulator.find(simulator.config().founder);
  const bool is_watching = first != nullptr && first->node.bootstrap.founder() != nullptr;
  return is_watching && static_cast<std::size_t>(std::ranges::count_if(machines, is_member)) >=
                            simulator.config().principals_needed
             ? "the founder never announces that there are enough principals"
             : "";
}

}  // namespace chord
