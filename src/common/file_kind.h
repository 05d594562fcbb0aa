// Which of this program's files a user has named, for when it was meant for another command.
#pragma once

#include <absl/status/status.h>

#include <cstdint>
#include <string>
#include <string_view>

#include "common/line_reader.h"

namespace chord {

enum class FileKind : std::uint8_t {
  kUnknown,
  kTrace,
  kScenario,
  kRecording,
  kSweep,
  kHostsScenario,
  kHostsRecording
};

// By how the file begins. Call before the first line is read; this uses up none.
FileKind kind_of(LineReader& lines);

// If the file is of another known kind, an error that says what to type.
absl::Status expect_kind(LineReader& lines, FileKind wanted);

// "`chord run 'my file'`", with the name that this program was started by.
std::string command_to_type(std::string_view command, std::string_view path,
                            std::string_view flags = "");

}  // namespace chord
