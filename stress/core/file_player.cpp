#include "core/file_player.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/strip.h>

#include <csignal>
#include <filesystem>

#include "core/divergence.h"
#include "os/child.h"

namespace chord {

std::string observations_beside(const std::string& path) {
  return std::filesystem::path(path).replace_extension(".jsonl");
}

absl::StatusOr<RunResult> FilePlayer::replay(const std::string& path) const {
  return play("replay", &Subject::replay, path);
}

absl::StatusOr<RunResult> FilePlayer::run(const std::string& path) const {
  return play("run", &Subject::play, path);
}

absl::StatusOr<RunResult> FilePlayer::shrink(const std::string& path, const std::string& output,
                                             std::optional<std::chrono::nanoseconds> limit) const {
  std::vector<std::string> words = {"shrink", "--output=" + output};
  if (limit) words.push_back(absl::StrCat("--duration=", limit->count(), "ns"));
  if (in_children_) return in_child(std::move(words), path);
  absl::StatusOr<LineReader> lines = LineReader::open(path);
  if (!lines.ok()) return lines.status();
  ShrinkRequest request{request_, output};
  if (limit) request.deadline = std::chrono::steady_clock::now() + *limit;
  return subject_.shrink(*lines, request);
}

absl::StatusOr<RunResult> FilePlayer::play(const char* command, Play method,
                                           const std::string& path) const {
  if (is_stopped()) return absl::CancelledError();
  PlayRequest request = request_;
  std::vector<std::string> words = {command};
  if (writes_observations_)
    words.push_back("--trace=" + (request.trace = observations_beside(path)));
  absl::StatusOr<LineReader> lines = LineReader::open(path);
  if (!lines.ok()) return lines.status();
  absl::StatusOr<RunResult> result =
      in_children_ ? in_child(std::move(words), path) : (subject_.*method)(*lines, request);
  // Ctrl-C reaches the process that plays the file too, so its result then means nothing.
  return is_stopped() ? absl::CancelledError() : std::move(result);
}

absl::StatusOr<RunResult> FilePlayer::in_child(std::vector<std::string> words,
                                               const std::string& path) const {
  words.insert(words.end(), {"--json", absl::StrCat("--watchdog=", request_.watchdog.count(), "ns"),
                             std::filesystem::absolute(path)});
  const absl::StatusOr<std::unique_ptr<Child>> child = Child::start(std::move(words), ".");
  if (!child.ok()) return absl::AbortedError(child.status().message());
  std::optional<ChildExit> exit;
  while (!(exit = (*child)->wait_for((*child)->poll_timeout_ms()))) {
    if (is_stopped()) (*child)->stop(std::chrono::seconds(2));
  }
  Json printed = parse_json(result_in(exit->out));
  const absl::Status complaint = absl::InvalidArgumentError(
      absl::StripPrefix(absl::StripAsciiWhitespace(exit->err), "chord: "));
  if (printed.contains("divergence")) return as_divergence(complaint, printed.at("divergence"));
  if (printed.is_object()) return result_from_json(std::move(printed));
  // After a crash, this process may hear of a Ctrl-C well after its child has died of it.
  if (is_stopped() || exit->signal == SIGINT || exit->signal == SIGTERM)
    return absl::CancelledError();
  if (exit->code == 2) return complaint;
  return absl::AbortedError(exit->signal != 0
                                ? absl::StrCat("its process died of signal ", exit->signal)
                                : absl::StrCat("its process ended with code ", exit->code));
}

}  // namespace chord
