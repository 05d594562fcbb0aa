#include "chord/program.h"

#include <absl/strings/str_cat.h>
#include <absl/strings/str_split.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <csignal>
#include <iostream>
#include <new>

#include "cli/command.h"
#include "core/text.h"
#include "os/sanitizer_hooks.h"

namespace chord {
namespace {

constexpr int kBadUsage = 2;

int refuse(const std::string& reason) {
  std::cerr << program_name() << ": " << reason << '\n';
  return kBadUsage;
}

void declare(CLI::App& app, const Command& command, Arguments& arguments) {
  CLI::App* parser = app.add_subcommand(command.name, command.summary);
  for (const Flag& flag : command.flags) {
    // Of "-o,--output", the last.
    const std::string name = flag.name.substr(flag.name.rfind(',') + 1);
    if (flag.value.empty() && !flag.is_operand()) {
      parser->add_flag_callback(
          flag.name, [&arguments, name] { arguments.set(name, ""); }, flag.help);
      continue;
    }
    if (name.ends_with("...")) {
      const std::string operand = name.substr(0, name.find('.'));
      const auto keep_all = [&arguments, operand](const std::vector<std::string>& values) {
        for (const std::string& value : values) arguments.add(operand, value);
      };
      parser->add_option_function<std::vector<std::string>>(operand, keep_all, flag.help)
          ->required();
      continue;
    }
    const auto keep = [&arguments, name](const std::string& value) { arguments.set(name, value); };
    parser->add_option_function<std::string>(flag.name, keep, flag.help)
        ->required(flag.is_operand())
        ->take_last();
  }
}

bool is_among(const std::string& word, const std::vector<std::string>& words) {
  return std::ranges::find(words, word) != words.end();
}

const Flag* flag_called(const std::string& word, const Command& command) {
  const auto flag = std::ranges::find_if(command.flags, [&](const Flag& candidate) {
    return !candidate.is_operand() && is_among(word, absl::StrSplit(candidate.name, ','));
  });
  return flag == command.flags.end() ? nullptr : &*flag;
}

// The parser would take the next flag for a missing value. A flag that can be "on" means that.
absl::Status supply_missing_values(const Command& command, std::vector<std::string>& words) {
  for (std::size_t i = 1; i < words.size() && words[i] != "--"; ++i) {
    const Flag* flag = flag_called(words[i], command);
    if (flag == nullptr || flag->value.empty()) continue;
    const std::string next = i + 1 < words.size() ? words[i + 1] : "--";
    if (!next.starts_with("--") && next != "-h" && flag_called(next, command) == nullptr) continue;
    if (!is_among("on", absl::StrSplit(flag->value, absl::ByAnyChar("|,")))) {
      return absl::InvalidArgumentError(absl::StrCat(words[i], " needs a value: type ", words[i],
                                                     " ", flag->value, "\n  ", flag->help));
    }
    words[i] += "=on";
  }
  return absl::OkStatus();
}

std::vector<Command> all_commands(const Command::Run& prove) {
  std::vector<Command> commands = {hunt_command(),    stress_command(),     run_command(),
                                   check_command(),   replay_command(),     shrink_command(),
                                   explore_command(), prove_command(prove), protocols_command(),
                                   sweep_command(),   report_command()};
  for (Command& command : commands)
    command.flags.insert(command.flags.begin(),
                         {"--json", "", "print one JSON object instead of text"});
  return commands;
}

// `words` are those after the program's name.
int dispatch(std::vector<std::string> words, const Command::Run& prove) {
  const std::vector<Command> commands = all_commands(prove);
  for (const Command& command : commands) {
    if (words.empty() || words.front() != command.name) continue;
    if (const absl::Status status = supply_missing_values(command, words); !status.ok())
      return refuse(std::string(status.message()));
  }
  CLI::App app;
  app.set_version_flag("--version", "chord " CHORD_VERSION);
  app.require_subcommand(0, 1);
  Arguments arguments;
  for (const Command& command : commands) declare(app, command, arguments);
  const auto chosen = [&] {
    return std::ranges::find_if(
        commands, [&](const Command& command) { return app.got_subcommand(command.name); });
  };
  try {
    // The parser takes them from the back.
    std::ranges::reverse(words);
    app.parse(words);
  } catch (const CLI::CallForHelp&) {
    std::cout << (chosen() == commands.end() ? program_help(commands)
                                             : command_help(*chosen(), commands));
    return 0;
  } catch (const CLI::Success& request) {
    return app.exit(request);
  } catch (const CLI::ParseError& error) {
    const std::string scope = chosen() == commands.end() ? "" : chosen()->name + " ";
    return refuse(absl::StrCat(error.what(), "\nSee '", program_name(), " ", scope,
                               "--help' for what is valid."));
  }
  if (chosen() == commands.end()) return refuse("a command is needed\n" + program_help(commands));
  const absl::StatusOr<int> code = chosen()->run(arguments);
  return code.ok() ? *code : refuse(std::string(code.status().message()));
}

}  // namespace

int exit_code_after_crash(const absl::StatusOr<int>& code) {
  constexpr int kAfterRace = 66;
  if (race_reports() > 0) return kAfterRace;
  if (code.ok()) return *code;
  std::cerr << "chord: " << code.status().message() << '\n';
  return kBadUsage;
}

int run_program(int argc, char** argv) { return run_program(argc, argv, nullptr); }

int run_program(int argc, char** argv, const Command::Run& prove) {
  // A closed pipe or a file size limit is a write error to report, not a reason to die silently.
  static_cast<void>(std::signal(SIGPIPE, SIG_IGN));
  static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));
  try {
    const int code = dispatch({argv + std::min(argc, 1), argv + argc}, prove);
    return std::cout.flush() ? code : refuse("cannot write to standard output");
  } catch (const std::bad_alloc&) {
    return refuse("out of memory");
  } catch (const std::exception& error) {
    return refuse(error.what());
  }
}

}  // namespace chord
