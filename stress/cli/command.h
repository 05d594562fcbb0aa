// A command of the `chord` program, described as data. Only program.cpp sees the argument parser.
#pragma once

#include <absl/status/statusor.h>

#include <functional>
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

// The text of --help. It is ours because each version of the argument parser lays it out anew, and
// later ones join the lines of the examples.
std::string program_help(const std::vector<Command>& commands);
std::string command_help(const Command& command, const std::vector<Command>& commands);

// After a crash a command does not return, so this does what the program and a sanitizer would.
int exit_code_after_crash(const absl::StatusOr<int>& code);

int run_program(int argc, char** argv, const Command::Run& prove);

}  // namespace chord
