#include "hunt/child_runner.h"

#include "process/child.h"
#include "sweep/run_result.h"

namespace chord::hunting {

absl::StatusOr<Json> run_in_child(const Run& run, const std::string& out,
                                  const std::atomic<int>& stop) {
  constexpr int kMostWaitMs = 5;
  std::vector<std::string> words = run.words();
  words.insert(words.end(), {"--json", "--out=" + out});
  const absl::StatusOr<std::unique_ptr<Child>> child = Child::start(std::move(words), ".");
  if (!child.ok()) return child.status();
  for (bool was_told = false; stop < 2;) {
    if (stop == 1 && !std::exchange(was_told, true)) (*child)->interrupt();
    if (const std::optional<ChildExit> exit = (*child)->wait_for(kMostWaitMs))
      return result_of_run(run.options.seed, *exit);
  }
  return absl::CancelledError();
}

}  // namespace chord::hunting
