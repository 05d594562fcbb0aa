// Chooses the runs of a hunt.
//
// A run of `chord stress` draws one value of each setting. Small rings and short runs are open from
// the start, and the rest open up as runs finish. Each value gets about the same time, and more for
// as long as its runs reach situations that no run of that size had.
#pragma once

#include <absl/container/flat_hash_set.h>
#include <absl/status/statusor.h>

#include <chrono>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "chord/options.h"
#include "common/random.h"
#include "core/hunt_space.h"
#include "core/run_totals.h"
#include "core/share.h"

namespace chord::hunting {

struct Run {
  // "stress" or "explore".
  std::string command;
  Flags flags;
  std::uint64_t cores = 1;
  // Options::seed and those after it, in one process.
  std::uint64_t seeds = 1;
  // Of a stress run: what its flags come to, and the value that it has of each setting.
  Options options{};
  std::vector<std::size_t> values{};
  // Empty unless the subject has named checks.
  std::string check{};
  // As in PlannedRun.
  std::string part{};
  // It was drawn from the lowest level alone.
  bool is_smallest = false;
  // Real time from its start, after which it takes on no new work but still comes to its verdict.
  std::chrono::nanoseconds time_limit{0};

  [[nodiscard]] bool is_search() const { return command == "explore"; }
  // Of a run of several seeds, keeps the last that was tried. Returns how many were.
  std::uint64_t narrow_to(std::uint64_t seed);
  // As they would be typed, after the program's name.
  [[nodiscard]] std::vector<std::string> words() const;
};

// Reads and validates the flags of `chord stress`.
using ReadFlags = std::function<absl::StatusOr<Options>(const Flags&)>;
// Whether a check is still worth a run.
using IsWanted = std::function<bool(const std::string& check)>;

class Portfolio {
 public:
  Portfolio(HuntSpace space, Flags pins, ReadFlags read, std::uint64_t seed, const Share& share);

  // An error if no run fits the pins.
  absl::StatusOr<Run> next(double seconds_left, const IsWanted& is_wanted = nullptr);
  [[nodiscard]] const HuntSpace& space() const { return space_; }
  void learn(const Run& run, double seconds, const Situations& situations);
  // Of a subject with a Cost.
  void learn_cost(const RunResult& result);
  // The planned runs that have not been begun, and about how long they would take on one core.
  [[nodiscard]] const std::vector<Run>& planned() const { return planned_; }
  [[nodiscard]] double seconds_for(const Options& options) const;

 private:
  struct Record {
    double runs = 0;
    double seconds = 0;
    // The recent share of its runs that reached something new.
    double novelty = 1;
  };

  std::optional<Run> next_planned(double seconds_left, const IsWanted& is_wanted);
  void complete(Run& run, const Options& options) const;
  std::optional<Run> next_search(double seconds_left);
  [[nodiscard]] bool is_affordable(const Options& options, double seconds_left) const;
  Run draw(int earlier_draws);
  std::size_t draw_value(std::size_t setting, int level);

  HuntSpace space_;
  Flags pins_;
  ReadFlags read_;
  Share share_;
  Random random_;
  std::size_t searches_passed_ = 0;
  std::vector<Run> planned_;
  std::uint64_t runs_begun_ = 0;
  // What the runs so far have done, and the seconds that each part took.
  Cost done_;
  Cost seconds_;
  // By setting and value.
  std::vector<std::vector<Record>> records_;
  Record all_;
  double work_ = 0;
  double search_seconds_ = 0;
  double seconds_of_smallest_ = 0;
  absl::flat_hash_set<std::string> reached_;
};

}  // namespace chord::hunting
