// Runs a simulated cluster fairly, with no network fault and no early timeout.
#pragma once

#include <absl/cleanup/cleanup.h>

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
  const auto is_idle = [&](Address address) {
    const auto& own = simulator.machine(address);
    return next_in(own, own.mail) == own.mail.end() && own.answers.empty() && own.timers == 0;
  };
  // Only a node that has just had a turn or mail can have work. One wait may go round the ring, so
  // to look at all of them in each pass would take quadratic time.
  std::vector<Address> due;
  for (const auto& machine : simulator.machines()) due.push_back(machine.first);
  simulator.list_receivers_in(&due);
  const absl::Cleanup stop_listing = [&] { simulator.list_receivers_in(nullptr); };
  for (; passes > 0; --passes) {
    std::erase_if(due, is_idle);
    if (due.empty()) return true;
    std::ranges::sort(due);
    due.erase(std::unique(due.begin(), due.end()), due.end());
    for (const Address address : std::vector(due)) {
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
