// Leaves a simulated cluster to itself, with no fault and no end to anybody's patience.
#pragma once

#include <bit>
#include <span>

#include "sim/simulator.h"

namespace chord {

// Delivers all mail and fires all timers, and then those that this causes. Returns false if some
// are left after that many passes over the addresses.
template <class AnySimulator>
bool run_to_rest(AnySimulator& simulator, std::span<const Address> addresses, std::size_t passes) {
  for (bool has_moved = true; has_moved; --passes) {
    if (passes == 0) return false;
    has_moved = false;
    for (const Address address : addresses) {
      auto& own = simulator.machine(address);
      for (auto* box : {&own.mail, &own.answers}) {
        for (std::size_t left = box->size(); left > 0 && !box->empty(); --left, has_moved = true)
          simulator.deliver(address, box->front());
      }
      if (own.timers == 0) continue;
      simulator.give(address,
                     {InputType::kTimer, static_cast<std::uint8_t>(std::countr_zero(own.timers))});
      has_moved = true;
    }
  }
  return true;
}

}  // namespace chord
