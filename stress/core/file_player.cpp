#include "core/file_player.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/strip.h>

#include <filesystem>

#include "user/files.h"
#include "os/child.h"

namespace chord {
namespace {

absl::StatusOr<std::optional<Fault>> cause_in(const absl::StatusOr<Json>& result) {
  if (!result.ok()) return result.status();
  return fault_in(*result);
}

}  // namespace

absl::StatusOr<Json> PlaybackProcess::result_of(std::vector<std::string> command,
                                                const std::string& path) const {
  command.insert(command.end(), {"--json", absl::StrCat("--watchdog=", watchdog_.count(), "ns"),
                                 std::filesystem::absolute(path)});
  const absl::StatusOr<std::unique_ptr<Child>> child = Child::start(std::move(command), ".");
  if (!child.ok()) return absl::AbortedError(child.status().message());
  std::optional<ChildExit> ended;
  while (!(ended = (*child)->wait_for((*child)->patience_ms()))) {
    if (limits().is_stopped()) (*child)->stop(std::chrono::seconds(2));
  }
  const ChildExit& exit = *ended;
  if (Json result = parse_json(result_in(exit.out)); result.is_object()) return result;
  if (limits().is_stopped()) return absl::CancelledError();
  const absl::string_view error =
      absl::StripPrefix(absl::StripAsciiWhitespace(exit.err), "chord: ");
  if (exit.code == 2) return absl::InvalidArgumentError(error);
  return absl::AbortedError(exit.signal != 0
                                ? absl::StrCat("its process died of signal ", exit.signal)
                                : absl::StrCat("its process ended with code ", exit.code));
}

absl::StatusOr<std::optional<Fault>> PlaybackProcess::play(const char* command,
                                                           const std::string& path) const {
  std::vector<std::string> words = {command};
  if (observes_) words.push_back("--trace=" + hosts::observations_beside(path));
  return cause_in(result_of(std::move(words), path));
}

absl::StatusOr<std::optional<Fault>> PlaybackProcess::replay(const std::string& path) const {
  return play("replay", path);
}

absl::StatusOr<std::optional<Fault>> PlaybackProcess::run(const std::string& path) const {
  return play("run", path);
}

absl::StatusOr<std::optional<ScenarioFile>> PlaybackProcess::shrink(
    const std::string& recording_path, const std::string& scenario_path) const {
  const absl::StatusOr<Json> result =
      result_of({"shrink", "--output=" + scenario_path}, recording_path);
  if (!result.ok()) return result.status();
  if (!result->contains("scenario_commands")) return std::nullopt;
  return ScenarioFile{scenario_path, result->at("scenario_commands"), result->at("minimal"),
                      result->value("scenario_damage", "")};
}

}  // namespace chord
