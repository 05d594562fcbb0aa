// A command of the `chord` program, described as data. Only program.cpp sees the argument parser.
#pragma once

#include <absl/status/statusor.h>

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "core/arguments.h"

namespace chord {

struct Command {
  // Returns the exit code. An error is printed, and is exit 2.
  using Run = std::function<absl::StatusOr<int>(const Arguments&)>;

  std::string name;
  std::string summary;
  // Every command also gets --json.
  std::vector<Flag> flags;
  std::vector<std::string> examples;
  Run run;
};

Command stress_command();
Command hunt_command();
Command run_command();
Command check_command();
Command explore_command();
Command protocols_command();
Command replay_command();
Command shrink_command();
Command sweep_command();
Command report_command();
// The library does without the solver, so only the `chord` program itself may have this to give.
Command prove_command(Command::Run with_solver);

int run_program(int argc, char** argv, const Command::Run& prove);

}  // namespace chord
