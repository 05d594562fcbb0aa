#include "hunt/child_runner.h"

#include <absl/strings/str_cat.h>

#include "os/child.h"
#include "core/child_result.h"

namespace chord::hunting {

absl::StatusOr<Json> run_in_child(const Run& run, const std::string& out,
                                  const std::atomic<int>& stop) {
  constexpr int kMostWaitMs = 5;
  std::vector<std::string> words = run.words();
  words.insert(words.end(), {"--json", "--out=" + out});
  if (!run.is_search())
    words.push_back(absl::StrCat("--time-limit=", run.time_limit.count(), "ns"));
  const absl::StatusOr<std::unique_ptr<Child>> child = Child::start(std::move(words), ".");
  if (!child.ok()) return child.status();
  while (stop != kAbandon) {
    if (stop == kStop) stop_run(**child, out);
    if (const std::optional<ChildExit> exit = (*child)->wait_for(kMostWaitMs))
      return result_of_run(run.options.seed, *exit, "", out);
  }
  return absl::CancelledError();
}

}  // namespace chord::hunting
