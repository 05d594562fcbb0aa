#include "hunt/hunt.h"

#include <absl/cleanup/cleanup.h>
#include <absl/strings/match.h>
#include <absl/strings/str_cat.h>

#include <condition_variable>
#include <filesystem>
#include <future>
#include <list>
#include <mutex>

#include "common/about_flag.h"
#include "common/output_file.h"
#include "engine/clock.h"
#include "hosts/result.h"
#include "output/evidence_output.h"
#include "output/text.h"
#include "protocols/ring/spec/standard.h"

namespace chord::hunting {
namespace {

namespace fs = std::filesystem;

constexpr int kFinishSoon = 1;
constexpr int kStopNow = 2;

class Hunt {
 public:
  Hunt(const Request& request, const ReadFlags& read, const Runner& runner, std::string folder)
      : request_(request),
        runner_(runner),
        folder_(std::move(folder)),
        portfolio_(request.pins, read, request.seed, request.share) {}

  absl::StatusOr<Result> run() {
    const absl::Cleanup stop_the_rest = [this] {
      for (Job& job : jobs_) job.stop = kStopNow;
      jobs_.clear();
    };
    absl::Status status;
    while (status.ok() && !result_.finding) {
      status = start_jobs();
      if (jobs_.empty()) break;
      await_a_job();
      watch_jobs();
      status.Update(collect_jobs());
      report_progress();
    }
    if (!status.ok()) return status;
    result_.seconds = seconds();
    if (!result_.finding) warn();
    return std::move(result_);
  }

 private:
  struct Job {
    Run run;
    std::string out;
    double began = 0;
    std::atomic<int> stop{0};
    std::atomic<bool> has_ended{false};
    // Last, since its destructor waits for the thread.
    std::future<absl::StatusOr<Json>> result{};
  };

  [[nodiscard]] double seconds() const { return static_cast<double>(wall_ns() - began_ns_) / 1e9; }
  [[nodiscard]] double seconds_left() const {
    return std::chrono::duration<double>(request_.duration).count() - seconds();
  }

  absl::Status start_jobs() {
    while (finder_ == nullptr && !result_.interrupted && (seconds_left() > 0 || started_ == 0)) {
      if (!upcoming_) {
        absl::StatusOr<Run> next = portfolio_.next(seconds_left());
        if (!next.ok()) return next.status();
        upcoming_ = *std::move(next);
      }
      if (!has_room_for(*upcoming_)) break;
      Job& job = jobs_.emplace_back();
      job.run = *std::exchange(upcoming_, std::nullopt);
      job.out = absl::StrCat(folder_, "/run-", ++started_);
      job.began = seconds();
      job.result = std::async(std::launch::async, [this, &job] {
        const absl::Cleanup tell = [&] {
          const std::lock_guard lock(mutex_);
          job.has_ended = true;
          job_ended_.notify_one();
        };
        return runner_(job.run, job.out, job.stop);
      });
    }
    return absl::OkStatus();
  }

  // A search may take many seconds, and the other cores must not wait for it.
  [[nodiscard]] bool has_room_for(const Run& run) const {
    std::uint64_t busy = 0;
    std::uint64_t searching = 0;
    for (const Job& job : jobs_) (job.run.is_search() ? searching : busy) += job.run.cores;
    if (jobs_.empty() || request_.runs_one_at_a_time) return jobs_.empty();
    const std::uint64_t cores = request_.share.cores;
    return searching < cores && (busy == 0 || busy + searching + run.cores <= cores);
  }

  void await_a_job() {
    std::unique_lock lock(mutex_);
    job_ended_.wait_for(lock, std::chrono::milliseconds(10), [this] {
      return std::ranges::any_of(jobs_, [](const Job& job) { return job.has_ended.load(); });
    });
  }

  // A run makes its folder when it has a fault. It is then left to shrink it, however late that is.
  void watch_jobs() {
    constexpr double kGraceSeconds = 3;
    const int requests = request_.stop_requests != nullptr ? request_.stop_requests->load() : 0;
    result_.interrupted = requests > 0;
    for (Job& job : jobs_) {
      std::error_code ignored;
      if (finder_ != nullptr || job.stop >= kStopNow || !fs::exists(job.out, ignored)) continue;
      finder_ = &job;
      found_after_ = seconds();
    }
    const double overdue = -seconds_left() - kGraceSeconds;
    for (Job& job : jobs_) {
      if (&job == finder_ ? requests > 1
                          : finder_ != nullptr || requests > 0 || overdue > 4 * kGraceSeconds) {
        job.stop = kStopNow;
      } else if (&job != finder_ && overdue > 0) {
        job.stop = std::max(job.stop.load(), kFinishSoon);
      }
    }
  }

  absl::Status collect_jobs() {
    for (auto job = jobs_.begin(); job != jobs_.end() && !result_.finding;) {
      if (!job->has_ended) {
        ++job;
        continue;
      }
      absl::Status status = take(*job);
      if (finder_ == &*job) finder_ = nullptr;
      job = jobs_.erase(job);
      if (!status.ok()) return status;
    }
    return absl::OkStatus();
  }

  absl::Status take(Job& job) {
    const absl::StatusOr<Json> result = job.result.get();
    if (job.stop > 0 && &job != finder_ && (finder_ != nullptr || result_.interrupted))
      return absl::OkStatus();
    if (absl::IsCancelled(result.status()) ||
        (result.ok() && result->at("verdict") == "interrupted")) {
      unfinished_.push_back(command_line(job.run));
      return absl::OkStatus();
    }
    if (!result.ok()) {
      return {result.status().code(),
              absl::StrCat(result.status().message(), "\n  in the run: ", command_line(job.run))};
    }
    portfolio_.learn(job.run, seconds() - job.began, situations_in(*result));
    result_.runs += job.run.narrow_to(result->value("seed", job.run.options.seed));
    Evidence evidence = evidence_in(*result);
    if (!evidence.fault) {
      result_.coverage.add(job.run, *result);
    } else if (is_expected(*evidence.fault)) {
      ++excused_[evidence.fault->property];
    } else {
      result_.finding = {job.run, std::move(evidence), &job == finder_ ? found_after_ : seconds()};
      return keep_files(result_.finding->evidence);
    }
    std::error_code ignored;
    fs::remove_all(job.out, ignored);
    return absl::OkStatus();
  }

  // Programs that hash their own names collide in a small space, which the hunt chose. So did it
  // the faults that disconnect a network.
  [[nodiscard]] bool is_expected(const Fault& fault) const {
    if (fault.property == kDisconnected) return true;
    if (fault.verdict == Verdict::kAssumptionBroken && request_.pins.contains("--store") &&
        subject_of(request_.pins).heals)
      return true;
    return fault.property == hosts::kSharedIdentifier && !request_.pins.contains("--bits") &&
           result_.coverage.stress_runs > 0;
  }

  // Up into the hunt's own folder.
  absl::Status keep_files(Evidence& evidence) const {
    const fs::path any = evidence.scenario ? evidence.scenario->path : evidence.recording_path;
    if (any.empty()) return absl::OkStatus();
    std::error_code error;
    const std::vector<fs::path> files(fs::directory_iterator(any.parent_path(), error), {});
    for (const fs::path& file : files) {
      if (!error) fs::rename(file, folder_ / file.filename(), error);
    }
    if (error)
      return absl::UnavailableError("--out: cannot move " + any.string() + ": " + error.message());
    if (evidence.scenario) evidence.scenario->path = folder_ + "/scenario.txt";
    if (!evidence.recording_path.empty()) evidence.recording_path = folder_ + "/recording";
    return absl::OkStatus();
  }

  void report_progress() {
    constexpr double kIntervalSeconds = 0.2;
    if (!request_.on_progress || seconds() < result_.seconds + kIntervalSeconds) return;
    result_.seconds = seconds();
    request_.on_progress(result_, finder_ != nullptr);
  }

  void warn() {
    result_.warnings = result_.coverage.warnings;
    for (const std::string& run : unfinished_)
      result_.warnings.push_back("Nothing is known of a run that was cut short: " + run + ".");
    for (const auto& [property, runs] : excused_) {
      result_.warnings.push_back(absl::StrCat(counted(runs, "run"), " ended in ", property,
                                              ", which is no fault of the protocol."));
    }
  }

  const Request& request_;
  const Runner& runner_;
  const std::string folder_;
  Portfolio portfolio_;
  const std::int64_t began_ns_ = wall_ns();
  Result result_;
  std::optional<Run> upcoming_;
  std::uint64_t started_ = 0;
  std::vector<std::string> unfinished_;
  std::map<std::string, std::uint64_t> excused_;
  const Job* finder_ = nullptr;
  double found_after_ = 0;
  std::mutex mutex_;
  std::condition_variable job_ended_;
  std::list<Job> jobs_;
};

absl::Status check_pins(const Flags& pins) {
  const bool keeps =
      pins.contains("--record") && absl::EqualsIgnoreCase(pins.at("--record"), "keep");
  const char* file = pins.contains("--trace") ? "--trace" : "--history";
  if (!keeps && !pins.contains(file)) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat(
      keeps ? "--record keep" : file, ": a hunt keeps only the files of a fault; use it with ",
      program_name(), " stress and the flags of one run"));
}

}  // namespace

absl::StatusOr<Result> run(const Request& request, const ReadFlags& read, const Runner& runner) {
  if (const absl::Status status = check_pins(request.pins); !status.ok()) return status;
  if (request.duration.count() < 0) return absl::InvalidArgumentError("--duration is negative");
  std::error_code ignored;
  const bool had_out = fs::exists(request.out, ignored);
  const absl::StatusOr<std::string> folder =
      make_new_folder(request.out, absl::StrCat("hunt-", request.seed));
  if (!folder.ok()) return about_flag("--out", folder.status());
  const absl::Cleanup tidy_up = [&] {
    for (const fs::path& entry :
         std::vector<fs::path>(fs::directory_iterator(*folder, ignored), {})) {
      if (fs::is_directory(entry, ignored)) fs::remove_all(entry, ignored);
    }
    // Each goes only if it is empty. Other ranks may be about to use `out`.
    if (fs::remove(*folder, ignored) && !had_out && request.share.count == 1)
      fs::remove(request.out, ignored);
  };
  return Hunt(request, read, runner, *folder).run();
}

std::string command_line(const Run& run) {
  std::string line = program_name();
  for (const std::string& word : run.words()) absl::StrAppend(&line, " ", shell_word(word));
  return line;
}

}  // namespace chord::hunting
