// Leaves a simulated cluster to itself, with no fault and no end to anybody's patience.
#pragma once

#include <bit>

#include "sim/simulator.h"

namespace chord {

// Delivers all mail and fires all timers, and then those that this causes. Returns false if some
// are left after that many passes over the nodes.
template <class AnySimulator>
bool run_to_rest(AnySimulator& simulator, std::size_t passes) {
  for (std::vector<Address> due; passes > 0; --passes, due.clear()) {
    for (const auto& [address, own] : simulator.machines()) {
      if (!own.mail.empty() || !own.answers.empty() || own.timers != 0) due.push_back(address);
    }
    if (due.empty()) return true;
    std::ranges::sort(due);
    for (const Address address : due) {
      auto& own = simulator.machine(address);
      for (auto* box : {&own.mail, &own.answers}) {
        for (std::size_t left = box->size(); left > 0 && !box->empty(); --left)
          simulator.deliver(address, box->front());
      }
      if (own.timers == 0) continue;
      simulator.give(address,
                     {InputType::kTimer, static_cast<std::uint8_t>(std::countr_zero(own.timers))});
    }
  }
  return false;
}

}  // namespace chord
