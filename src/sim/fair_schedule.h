// Runs a simulated cluster fairly, with no network fault and no early timeout.
#pragma once

#include <bit>

#include "sim/simulator.h"

namespace chord {

// Delivers all mail and fires all timers, including what they cause. Returns false if some is left
// after `passes` passes over the nodes. Mail waits until `is_ready(node, mail)`.
template <class AnySimulator, class IsReady>
bool run_to_rest(AnySimulator& simulator, std::size_t passes, const IsReady& is_ready) {
  const auto next_in = [&](const auto& own, const auto& box) {
    return std::ranges::find_if(box, [&](const auto& mail) { return is_ready(own.node, mail); });
  };
  for (std::vector<Address> due; passes > 0; --passes, due.clear()) {
    for (const auto& [address, own] : simulator.machines()) {
      if (next_in(own, own.mail) != own.mail.end() || !own.answers.empty() || own.timers != 0)
        due.push_back(address);
    }
    if (due.empty()) return true;
    std::ranges::sort(due);
    for (const Address address : due) {
      auto& own = simulator.machine(address);
      for (const auto* box : {&own.mail, &own.answers}) {
        for (std::size_t left = box->size(); left > 0 && next_in(own, *box) != box->end(); --left)
          simulator.deliver(address, *next_in(own, *box));
      }
      if (own.timers == 0) continue;
      simulator.give(address,
                     {InputType::kTimer, static_cast<std::uint8_t>(std::countr_zero(own.timers))});
    }
  }
  return false;
}

}  // namespace chord
