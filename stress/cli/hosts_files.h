// What `run`, `replay`, `shrink` and `report` do with the files of a user's node or program.
#pragma once

#include "cli/command.h"
#include "user/files.h"

namespace chord {

Flag exec_flag();
// Those and the flags that only such files take.
std::vector<Flag> with_hosts_flags(std::vector<Flag> flags);

// Whether the command line or the file says so. Uses up none of the file.
bool is_for_hosts(const Arguments& arguments, LineReader& lines);
absl::StatusOr<hosts::Invocation> invocation_of(const Arguments& arguments);

enum class HostsFile : std::uint8_t { kScenario, kRecording };

// Prints the result, and returns the exit code.
absl::StatusOr<int> play_hosts_file(const Arguments& arguments, LineReader& lines, HostsFile kind);

}  // namespace chord
