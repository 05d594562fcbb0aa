#include <absl/strings/str_cat.h>
#include <absl/strings/str_replace.h>

#include <utility>

#include "cli/command.h"
#include "core/text.h"

namespace chord {
namespace {

std::string help_row(const std::string& term, const std::string& meaning) {
  constexpr std::size_t kWidth = 28;
  const std::string gap = term.size() < kWidth ? std::string(kWidth - term.size(), ' ')
                                               : "\n" + std::string(kWidth + 2, ' ');
  return absl::StrCat("  ", term, gap, meaning, "\n");
}

std::string options_heading() { return "\nOptions:\n" + help_row("-h,--help", "print this help"); }

// Commands describe themselves as `chord`'s, which does not know a user's own variants.
std::string with_own_name(const std::string& text, const std::vector<Command>& commands) {
  std::vector<std::pair<std::string, std::string>> renamings;
  for (const Command& command : commands) {
    for (const char* before : {" ", "'"}) {
      renamings.emplace_back(absl::StrCat(before, "chord ", command.name),
                             absl::StrCat(before, program_name(), " ", command.name));
    }
  }
  return absl::StrReplaceAll(text, renamings);
}

}  // namespace

std::string program_help(const std::vector<Command>& commands) {
  const std::string name = program_name();
  std::string text =
      absl::StrCat("Stress-tests the Chord protocol, with every step checked.\nUsage: ", name,
                   " [OPTIONS] [SUBCOMMAND]\n", options_heading(),
                   help_row("--version", "print the version"), "\nSubcommands:\n");
  for (const Command& command : commands) text += help_row(command.name, command.summary);
  return absl::StrCat(text, "\nExamples:\n  ", name, " hunt\n  ", name, " stress --help\n\n",
                      "Exit codes: 0 held, 1 violated, 2 bad usage or input, 3 assumption broken, "
                      "130 interrupted\n");
}

std::string command_help(const Command& command, const std::vector<Command>& commands) {
  std::string usage = absl::StrCat("Usage: chord ", command.name, " [OPTIONS]");
  std::string operands;
  std::string options = options_heading();
  std::string group;
  for (const Flag& flag : command.flags) {
    if (std::exchange(group, flag.group) != flag.group)
      absl::StrAppend(&options, "\n", group, ":\n");
    if (flag.is_operand()) absl::StrAppend(&usage, " ", flag.name);
    (flag.is_operand() ? operands : options) += help_row(flag.name + " " + flag.value, flag.help);
  }
  std::string text =
      absl::StrCat(command.summary, "\n", usage, "\n", operands.empty() ? "" : "\nOperands:\n",
                   operands, options, "\nExamples:\n");
  for (const std::string& example : command.examples) absl::StrAppend(&text, "  ", example, "\n");
  return with_own_name(text, commands);
}

}  // namespace chord
