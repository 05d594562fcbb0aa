// The text of --help. It is ours because each version of the argument parser lays it out anew, and
// later ones join the lines of the examples.
#pragma once

#include <string>
#include <vector>

#include "cli/command.h"

namespace chord {

std::string program_help(const std::vector<Command>& commands);
std::string command_help(const Command& command, const std::vector<Command>& commands);

}  // namespace chord
