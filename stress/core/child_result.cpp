#include "core/child_result.h"

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/strip.h>

#include <algorithm>
#include <csignal>
#include <cstring>

#include "common/output_file.h"
#include "core/run_folder.h"
#include "core/run_result.h"
#include "os/crash_handler.h"

namespace chord {
namespace {

constexpr int kCouldNotWork = 2;

// Without the lines that tell the seeds.
absl::string_view complaint_of(const ChildExit& exit) {
  absl::string_view text = exit.err;
  while (absl::StartsWith(text, "seed ") && absl::StrContains(text, '\n'))
    text.remove_prefix(text.find('\n') + 1);
  return absl::StripAsciiWhitespace(text);
}

Json crash_json(std::uint64_t seed, const ChildExit& exit) {
  std::string message = absl::StrCat("the run ended with exit code ", exit.code);
  if (exit.signal != 0) {
    // NOLINTNEXTLINE(concurrency-mt-unsafe): a sweep has one thread.
    const char* name = strsignal(exit.signal);
    message = absl::StrCat("the run died of signal ", exit.signal, " (", name, ")");
  }
  constexpr std::size_t kMostShown = 4000;
  const absl::string_view complaint = complaint_of(exit);
  if (!complaint.empty())
    absl::StrAppend(&message, "\n",
                    complaint.substr(complaint.size() - std::min(complaint.size(), kMostShown)));
  return {{"verdict", "crashed"},
          {"cause", {{"property", kCrash}, {"step", 0}, {"message", message}}},
          {"seed", seed},
          {"signal", exit.signal != 0 ? Json(exit.signal) : Json()}};
}

// For a run that ended after it had written its recording, and before it had printed its result.
std::optional<Json> result_in_recording(const Subject& subject, const std::filesystem::path& base,
                                        const std::string& path) {
  absl::StatusOr<LineReader> lines = LineReader::open(base / path);
  if (!lines.ok()) return std::nullopt;
  absl::StatusOr<RunResult> result = subject.stored_result(*lines);
  if (!result.ok() || !result->fault) return std::nullopt;
  if (result->fault->message.empty()) result->fault->message = "a replay tells how it came about";
  result->warnings = {
      "The run ended before its files were played back, so they are not yet confirmed."};
  result->files = {.recording = path, .plays_back = std::nullopt};
  return to_json(*result);
}

absl::StatusOr<Json> result_without_fault(std::uint64_t seed, const ChildExit& exit, Json printed) {
  if (exit.signal == SIGINT || exit.signal == SIGTERM || exit.signal == SIGHUP ||
      (exit.signal == SIGKILL && exit.was_stopped) || exit.code == 128 + SIGINT ||
      exit.code == 128 + SIGTERM)
    return absl::CancelledError();
  if (exit.code == kCouldNotWork)
    return absl::UnavailableError(absl::StripPrefix(complaint_of(exit), "chord: "));
  // A sanitizer may object only after "held" is printed.
  const bool stands = printed.is_object() && exit.signal == 0 && exit.code == 0;
  return stands ? std::move(printed) : crash_json(seed, exit);
}

}  // namespace

void stop_run(Child& run, const std::string& out) {
  // One that has a fault may be writing a large recording.
  run.stop(std::chrono::seconds(folder_in(out) ? 60 : 3));
}

absl::StatusOr<Json> result_of_run(const Subject& subject, std::uint64_t seed,
                                   const ChildExit& exit, const std::filesystem::path& base,
                                   const std::string& out) {
  Json result = parse_json(result_in(exit.out));
  const std::optional<std::filesystem::path> folder = folder_in(base / out);
  const std::filesystem::path files = out / (folder ? folder->filename() : "");
  if (!result.is_object() || result.value("cause", Json()).is_null()) {
    std::optional<Json> left =
        folder ? result_in_recording(subject, base, files / "recording") : std::nullopt;
    if (!left) return result_without_fault(seed, exit, std::move(result));
    result = *std::move(left);
  }
  const absl::string_view complaint = complaint_of(exit);
  if (exit.code == kCouldNotWork) result["warnings"].push_back(absl::StrCat(complaint, "."));
  // That is where a sanitizer's report is.
  const std::string errors = files / "stderr.txt";
  if (folder && !complaint.empty() && write_file(base / errors, absl::StrCat(complaint, "\n")).ok())
    result["files"]["standard_error"] = errors;
  return result;
}

}  // namespace chord
