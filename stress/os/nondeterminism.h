#pragma once

#include <absl/strings/str_cat.h>

#include <optional>
#include <string>

#include "os/crash_handler.h"

namespace chord {

// "Deadlock at step 7 (violated)", or "no fault".
inline std::string describe_outcome(const std::optional<Fault>& fault) {
  if (!fault) return "no fault";
  return absl::StrCat(fault->property, " at step ", fault->step, " (",
                      std::string(name_of(fault->verdict)), ")");
}

// The verdict on a fault that was seen once, and not again from the same inputs.
inline Fault nondeterminism(const Fault& seen, const std::string& difference) {
  return {Verdict::kViolated, kNondeterminism, seen.step,
          absl::StrCat("a node's code depends on more than its inputs, such as a clock, a random "
                       "number, shared memory or the order of a hash table (in Python, set "
                       "PYTHONHASHSEED=0)\n",
                       difference, "\nthe fault seen was ", seen.property, ": ", seen.message),
          seen.line};
}

}  // namespace chord
