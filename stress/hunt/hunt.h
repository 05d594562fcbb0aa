// `chord hunt`: many short runs side by side, until one has a fault or the time is up.
//
// The Portfolio chooses each run, a Runner does it, and Coverage adds up those that held.
#pragma once

#include <array>
#include <atomic>
#include <chrono>
#include <set>

#include "core/subject.h"
#include "hunt/portfolio.h"

namespace chord::hunting {

// The values of a Runner's `stop`. Both are a count of requests that ends a run at once. After the
// first it must still tell of a fault that it has found.
inline constexpr int kStop = 2;
inline constexpr int kAbandon = 3;

// Does the run, with its files in `out`, and returns its result. It is called
// on several threads at once.
using Runner = std::function<absl::StatusOr<RunResult>(const Run& run, const std::string& out,
                                                       const std::atomic<int>& stop)>;

// Each run is a process, so code that crashes, hangs or races takes only its own run.
Runner runner_in_children(const Subject& subject);

// What the runs that held add up to.
struct Coverage {
  void add(const Run& run, const RunResult& result);

  // Of the stress runs.
  RunTotals totals;
  std::set<std::uint64_t> nodes;
  std::set<std::uint64_t> succ_lists;
  std::set<std::uint64_t> bits;
  // Runs, by Scheduler.
  std::array<std::uint64_t, 3> schedulers{};
  // The flags of each search that was complete, and the states of them all.
  std::vector<std::string> searches;
  std::uint64_t states = 0;
};

struct Finding {
  Run run;
  RunResult result;
  // From the start of the hunt, before any shrinking.
  double seconds = 0;
};

struct Result {
  std::optional<Finding> finding;
  // By a request, or because some run could not be brought to a verdict.
  bool interrupted = false;
  double seconds = 0;
  // Those that came to a verdict.
  std::uint64_t runs = 0;
  Coverage coverage;
  std::vector<std::string> warnings;
  CheckResults checks;

  [[nodiscard]] Verdict verdict() const {
    if (finding) return finding->result.verdict;
    return interrupted || runs == 0 ? Verdict::kInterrupted : Verdict::kHeld;
  }
};

struct Request {
  Flags pins;
  std::chrono::nanoseconds duration{0};
  std::uint64_t seed = 0;
  Share share{};
  std::string out{};
  bool runs_one_at_a_time = false;
  const std::atomic<int>* stop_requests = nullptr;
  // A few times a second, with what the hunt is waiting for once it begins no more runs.
  std::function<void(const Result&, const std::string&)> on_progress{};
  const Subject* subject = nullptr;
  // Whether the checks that do not count for the verdict are tried too.
  bool tries_every_check = false;
};

// An error is pins that no run fits, a run that could not work, or files that cannot be written.
absl::StatusOr<Result> run(const Request& request, const ReadFlags& read, const Runner& runner);

// The line that does the run again.
std::string command_line(const Run& run);

}  // namespace chord::hunting
