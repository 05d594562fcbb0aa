#pragma once

#include <absl/status/statusor.h>

#include <iostream>

#include "os/sanitizer_hooks.h"

namespace chord {

// After a crash a command does not return, so this does what the program and a sanitizer would.
inline int exit_code_after_crash(const absl::StatusOr<int>& code) {
  constexpr int kAfterRace = 66;
  if (race_reports() > 0) return kAfterRace;
  if (code.ok()) return *code;
  std::cerr << "chord: " << code.status().message() << '\n';
  return 2;
}

}  // namespace chord
