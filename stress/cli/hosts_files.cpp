#include "cli/hosts_files.h"

#include <filesystem>
#include <iostream>

#include "cli/crash_exit.h"
#include "os/terminal.h"
#include "cli/watchdog_flag.h"
#include "user/output.h"

namespace chord {

Flag exec_flag() {
  return {"--exec", "COMMAND",
          "each host is a process of this shell command; see docs/programs.md"};
}

std::vector<Flag> with_hosts_flags(std::vector<Flag> flags) {
  flags.push_back(exec_flag());
  flags.push_back({"--verbose", "", "for your own node or program: print each step"});
  flags.push_back({"--trace", "FILE", "for your own node or program: write the observations"});
  return flags;
}

bool is_for_hosts(const Arguments& arguments, LineReader& lines) {
  return arguments.has("--exec") || arguments.has("--verbose") || arguments.has("--trace") ||
         hosts::is_for_hosts(lines);
}

absl::StatusOr<hosts::Invocation> invocation_of(const Arguments& arguments) {
  const absl::StatusOr<std::chrono::nanoseconds> watchdog = watchdog_of(arguments);
  if (!watchdog.ok()) return watchdog.status();
  const absl::StatusOr<std::string> command =
      arguments.has("--exec") ? parse_command(*arguments.get("--exec")) : "";
  if (!command.ok()) return about_flag("--exec", command.status());
  if (arguments.has("--exec") && arguments.has("--protocol"))
    return absl::InvalidArgumentError(
        "--exec and --protocol both say what a node is; use one of them");
  // With no processes to end first, Ctrl-C can take its course.
  return hosts::Invocation{*command, *watchdog,
                           command->empty() ? nullptr : &catch_stop_requests()};
}

absl::StatusOr<int> play_hosts_file(const Arguments& arguments, LineReader& lines, HostsFile kind) {
  absl::StatusOr<hosts::Invocation> invocation = invocation_of(arguments);
  if (!invocation.ok()) return invocation.status();
  const bool is_verbose = arguments.has("--verbose");
  const bool tells = !arguments.wants_json() && (is_verbose || kind == HostsFile::kScenario);
  if (is_verbose) invocation->steps = tells ? &std::cout : &std::cerr;
  hosts::FileHooks hooks{arguments.get("--protocol"), arguments.get("--trace").value_or("")};
  if (std::error_code ignored; std::filesystem::equivalent(lines.name(), hooks.trace, ignored))
    return absl::InvalidArgumentError("--trace: " + quote(hooks.trace) + " is the input");
  if (tells) hooks.play.audience.transcript = &std::cout;
  const auto print = [&](const hosts::Result& result) {
    std::cout << (arguments.wants_json() ? to_line(played_json(result))
                                         : (tells ? "\n" : "") + played_text(result));
    return static_cast<int>(result.verdict());
  };
  if (invocation->exec.empty()) {
    hooks.play.on_crash = {invocation->watchdog, [&](const hosts::Result& result) {
                             return exit_code_after_crash(print(result));
                           }};
  }
  const absl::StatusOr<hosts::Result> result = kind == HostsFile::kScenario
                                                   ? hosts::play_file(lines, *invocation, hooks)
                                                   : hosts::replay_file(lines, *invocation, hooks);
  if (!result.ok()) return result.status();
  return print(*result);
}

}  // namespace chord
