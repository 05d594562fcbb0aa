#include "hunt/child_runner.h"

#include <absl/strings/str_cat.h>

#include "core/child_result.h"
#include "os/child.h"

namespace chord::hunting {

namespace {

absl::StatusOr<RunResult> run_in_child(const Subject& subject, const Run& run,
                                       const std::string& out, const std::atomic<int>& stop) {
  constexpr int kMostWaitMs = 5;
  std::vector<std::string> words = run.words();
  words.insert(words.end(), {"--json", "--out=" + out});
  if (!run.is_search())
    words.push_back(absl::StrCat("--time-limit=", run.time_limit.count(), "ns"));
  const absl::StatusOr<std::unique_ptr<Child>> child = Child::start(std::move(words), ".");
  if (!child.ok()) return child.status();
  while (stop != kAbandon) {
    if (stop == kStop) stop_run(**child, out);
    const std::optional<ChildExit> exit = (*child)->wait_for(kMostWaitMs);
    if (!exit) continue;
    absl::StatusOr<Json> printed = result_of_run(subject, run.options.seed, *exit, "", out);
    if (!printed.ok()) return printed.status();
    return result_from_json(*std::move(printed));
  }
  return absl::CancelledError();
}

}  // namespace

Runner runner_in_children(const Subject& subject) {
  return [&subject](const Run& run, const std::string& out, const std::atomic<int>& stop) {
    return run_in_child(subject, run, out, stop);
  };
}

}  // namespace chord::hunting
