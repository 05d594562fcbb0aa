#include "chord/program.h"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <csignal>
#include <iostream>
#include <new>

#include "cli/command.h"

namespace chord {
namespace {

constexpr int kBadUsage = 2;

int refuse(const std::string& reason) {
  std::cerr << "chord: " << reason << '\n';
  return kBadUsage;
}

void declare(CLI::App& app, const Command& command, Arguments& arguments) {
  CLI::App* parser = app.add_subcommand(command.name, command.summary);
  std::vector<Flag> flags = command.flags;
  flags.push_back({"--json", "", "print one JSON object instead of text"});
  for (const Flag& flag : flags) {
    // Of "-o,--output", the last.
    const std::string name = flag.name.substr(flag.name.rfind(',') + 1);
    const bool is_operand = !name.starts_with('-');
    if (flag.value.empty() && !is_operand) {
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
          ->type_name("")
          ->required();
      continue;
    }
    const auto keep = [&arguments, name](const std::string& value) { arguments.set(name, value); };
    parser->add_option_function<std::string>(flag.name, keep, flag.help)
        ->type_name(flag.value)
        ->required(is_operand)
        ->take_last();
  }
  std::string examples = "Examples:";
  for (const std::string& example : command.examples) examples += "\n  " + example;
  parser->footer(examples);
}

int dispatch(int argc, char** argv) {
  const std::vector<Command> commands = {stress_command(), run_command(),     check_command(),
                                         replay_command(), explore_command(), protocols_command(),
                                         sweep_command(),  report_command()};
  CLI::App app("Stress-tests the Chord protocol, with every step checked.", "chord");
  app.set_version_flag("--version", "chord " CHORD_VERSION);
  app.require_subcommand(0, 1);
  app.footer(
      "Examples:\n  chord stress\n  chord stress --help\n\n"
      "Exit codes: 0 held, 1 violated, 2 bad usage or input, 3 assumption broken, 130 interrupted");
  Arguments arguments;
  for (const Command& command : commands) declare(app, command, arguments);
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    return app.exit(request);
  } catch (const CLI::ParseError& error) {
    const auto chosen = app.get_subcommands();
    const std::string scope = chosen.empty() ? "" : chosen.front()->get_name() + " ";
    return refuse(std::string(error.what()) + "\nSee 'chord " + scope +
                  "--help' for what is valid.");
  }
  for (const Command& command : commands) {
    if (!app.got_subcommand(command.name)) continue;
    const absl::StatusOr<int> code = command.run(arguments);
    return code.ok() ? *code : refuse(std::string(code.status().message()));
  }
  return refuse("a command is needed\n" + app.help());
}

}  // namespace

int run_program(int argc, char** argv) {
  // A closed pipe or a file size limit is a write error to report, not a reason to die silently.
  static_cast<void>(std::signal(SIGPIPE, SIG_IGN));
  static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));
  try {
    const int code = dispatch(argc, argv);
    return std::cout.flush() ? code : refuse("cannot write to standard output");
  } catch (const std::bad_alloc&) {
    return refuse("out of memory");
  } catch (const std::exception& error) {
    return refuse(error.what());
  }
}

}  // namespace chord
