#include "common/file_kind.h"

#include <absl/strings/ascii.h>

#include <algorithm>
#include <array>
#include <filesystem>

#include "common/shell.h"

namespace chord {
namespace {

std::string_view past_comments(std::string_view text) {
  while (text.starts_with('#')) {
    const std::size_t next = text.find_first_not_of(" \t\r\n", text.find_first_of("\r\n"));
    text.remove_prefix(std::min(next, text.size()));
  }
  return text;
}

}  // namespace

FileKind kind_of(LineReader& lines) {
  constexpr std::size_t kTellingBytes = 64;
  constexpr std::array kScenarioOpeners = {"version", "bits", "succ-list", "protocol", "start",
                                           "ring",    "node", "store",     "replicas"};
  const std::string start =
      absl::AsciiStrToLower(std::string(past_comments(lines.peek()).substr(0, kTellingBytes)));
  if (start.starts_with('{') || start.starts_with('[')) {
    const bool is_sweep =
        start.find(R"("chord-sweep")") != std::string::npos ||
        (start.starts_with(R"({"run":)") && start.find(R"(,"parameters":{)") != std::string::npos);
    return is_sweep ? FileKind::kSweep : FileKind::kTrace;
  }
  const std::string word = start.substr(0, start.find_first_of(" \t\r\n"));
  if (word == "chord-recording") return FileKind::kRecording;
  if (word == "chord-hosts-recording") return FileKind::kHostsRecording;
  if (word == "chord-hosts-scenario") return FileKind::kHostsScenario;
  const bool opens_scenario = std::ranges::find(kScenarioOpeners, word) != kScenarioOpeners.end();
  return opens_scenario ? FileKind::kScenario : FileKind::kUnknown;
}

absl::Status expect_kind(LineReader& lines, FileKind wanted) {
  constexpr std::array kNouns = {"",
                                 "a trace",
                                 "a scenario",
                                 "a recording",
                                 "part of a sweep",
                                 "a scenario for a node or a program of yours",
                                 "a recording of a node or a program of yours"};
  constexpr std::array kCommands = {"", "check", "run", "replay", "report", "run", "replay"};
  const FileKind kind = kind_of(lines);
  if (kind == wanted || kind == FileKind::kUnknown) return absl::OkStatus();
  const auto index = static_cast<std::size_t>(kind);
  const std::string path = lines.name() == LineReader::kStandardInput ? "-" : lines.name();
  const std::string command =
      kind == FileKind::kSweep
          ? command_to_type(kCommands.at(index),
                            std::filesystem::path(path).replace_filename(".").string(),
                            "-o sweep.html")
          : command_to_type(kCommands.at(index), path);
  return lines.error(std::string("this is ") + kNouns.at(index) + ", not " +
                     kNouns.at(static_cast<std::size_t>(wanted)) + "; type " + command);
}

std::string command_to_type(std::string_view command, std::string_view path,
                            std::string_view flags) {
  return "`" + program_name() + " " + std::string(command) + " " + shell_path(std::string(path)) +
         (flags.empty() ? "" : " ") + std::string(flags) + "`";
}

}  // namespace chord
