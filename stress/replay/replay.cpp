#include "replay/replay.h"

#include <absl/strings/match.h>
#include <absl/strings/str_cat.h>

#include <algorithm>

#include "check/fate.h"
#include "harness/blind_spots.h"
#include "harness/sanitizer_hooks.h"
#include "harness/variants.h"
#include "process/nondeterminism.h"
#include "protocol/circular_wait.h"
#include "replay/run_folder.h"
#include "runtime/fibers.h"
#include "runtime/replayer.h"
#include "scenario/player.h"

namespace chord {
namespace {

constexpr const char* kDivergence = "the recording no longer matches the code at event ";

bool ended_in(const Recording& recording, const char* property) {
  return recording.fault && absl::EqualsIgnoreCase(recording.fault->property, property);
}

void judge_steps(const std::vector<StepLog>& logs, const Directory& directory, bool past_fault,
                 Judge<Id>& judge) {
  std::vector<LoggedStep> steps;
  for (const StepLog& log : logs) log.list_into(steps);
  std::sort(steps.begin(), steps.end());
  for (const LoggedStep& logged : steps) {
    if (judge.fault() && !past_fault) return;
    judge.take(logged.log->step(logged.index, directory));
  }
}

// No finite run shows that a ring never converges, but fair rounds from its last state do.
void judge_convergence(const Recording& recording, const Variant& variant, Judge<Id>& judge) {
  Player player({.bits = recording.bits,
                 .r = recording.r,
                 .nodes = judge.network().members(),
                 .founding = recording.founding},
                variant);
  player.play({.verb = Verb::kSettle}).IgnoreError();
  // An unchecked run may have passed over an earlier fault, which the player would name instead.
  if (const auto fault = player.fault(); fault && fault->property == kConvergence) {
    judge.blame(Verdict::kViolated, kConvergence, fault->message);
  } else if (!player.judge().network().ideal()) {
    judge.blame(Verdict::kViolated, kConvergence,
                "fair rounds do not make the ring Ideal\n" +
                    player.judge().properties().objection(Property::kIdeal));
  }
}

absl::Status compare(const RecordingFile& file, const std::optional<Fault>& found) {
  const std::optional<Fault>& recorded = file.recording.fault;
  if (ended_in(file.recording, kNondeterminism)) return absl::OkStatus();
  // A sanitizer's findings belong to no step, and it may be watching now though it was not then.
  if (found && found->property == kDataRace) return absl::OkStatus();
  if (absl::EqualsIgnoreCase(describe_outcome(found), describe_outcome(recorded)))
    return absl::OkStatus();
  std::string cause =
      absl::StrCat("the recording no longer matches the code: the run found ",
                   describe_outcome(recorded), ", and the replay finds ", describe_outcome(found));
  if (ended_in(file.recording, kDataRace) && !kHasFibers) {
    cause = "the run ended in a data race, which only the tsan build that made it can show";
  }
  return input_error(file.name, file.lines.back(), cause);
}

// One pass over a recording.
class ReplayPass {
 public:
  ReplayPass(const RecordingFile& file, int race_reports_before)
      : file_(file),
        recording_(file.recording),
        variant_(*make_variant(recording_.protocol)),
        directory_(recording_.machines, {recording_.bits}),
        race_reports_before_(race_reports_before) {}

  absl::StatusOr<Replay> run(std::size_t threads, const OnCrash<Replay>& on_crash) {
    const CrashHandler handler(on_crash, [this](const Fault& crash) { return cut_short(crash); });
    const absl::Status status =
        reenact({{recording_.bits}, recording_.r, variant_.get()}, directory_, recording_.start,
                recording_.events, threads, run_);
    if (!status.ok()) return status;
    std::unique_ptr<Judge<Id>> judge = judged();
    if (run_.divergence) {
      const std::size_t event = run_.divergence->event;
      const std::string where =
          absl::StrCat(event + 1, ", on node ", recording_.machines[recording_.events[event].slot],
                       ": ", run_.divergence->reason);
      if (!ended_in(recording_, kNondeterminism))
        return input_error(file_.name, file_.lines[event], kDivergence + where);
      judge->blame(Verdict::kViolated, kNondeterminism,
                   "the same inputs give another result at event " + where);
    }
    judge->audit();
    std::string cycle =
        find_circular_wait(directory_, [&](Slot slot) -> const Node& { return run_.nodes[slot]; });
    if (!cycle.empty()) judge->blame(Verdict::kViolated, kDeadlock, std::move(cycle));
    if (!judge->fault() && ended_in(recording_, kConvergence))
      judge_convergence(recording_, *variant_, *judge);
    if (ended_in(recording_, kNondeterminism))
      judge->blame(Verdict::kViolated, kNondeterminism,
                   "the run had a fault, and the same inputs now give none");
    return result_of(std::move(judge));
  }

 private:
  [[nodiscard]] std::unique_ptr<Judge<Id>> judged() const {
    auto judge = std::make_unique<Judge<Id>>(
        standard_for(*variant_, recording_.bits, recording_.r, recording_.founding),
        recording_.start, recording_.checked ? Coverage::kEveryStep : Coverage::kUnchecked);
    judge_steps(run_.steps, directory_, !recording_.damage.empty(), *judge);
    return judge;
  }

  [[nodiscard]] Replay result_of(std::unique_ptr<Judge<Id>> judge) const {
    if (race_reports() != race_reports_before_)
      judge->blame(Verdict::kViolated, kDataRace, kRaceMessage);
    std::optional<Fault> fault = judge->fault();
    if (fault) fault->step += recording_.steps_before;
    return {std::move(judge), fault, recording_.steps_before, recording_.checked,
            fault ? std::vector<std::string>() : unseen_race(recording_.protocol, kHasFibers)};
  }

  [[nodiscard]] Replay cut_short(const Fault& crash) const {
    Replay result = result_of(judged());
    result.warnings.clear();
    add_crash(crash, recording_.steps_before + result.judge->steps(), result.fault,
              result.warnings);
    return result;
  }

  const RecordingFile& file_;
  const Recording& recording_;
  std::unique_ptr<Variant> variant_;
  Directory directory_;
  int race_reports_before_;
  Reenactment run_;
};

}  // namespace

absl::StatusOr<Replay> replay(const RecordingFile& file, std::size_t threads,
                              const OnCrash<Replay>& on_crash) {
  const int race_reports_before = race_reports();
  absl::StatusOr<Replay> result = ReplayPass(file, race_reports_before).run(1, on_crash);
  if (result.ok() && threads > 1 && !ended_in(file.recording, kNondeterminism))
    result = ReplayPass(file, race_reports_before).run(threads, on_crash);
  if (!result.ok()) return result;
  if (absl::Status status = compare(file, result->fault); !status.ok()) return status;
  const std::string& damage = file.recording.damage;
  if (damage.empty() || fate_of(result->judge->properties()) == damage) return result;
  return input_error(
      file.name, file.lines.back(),
      "the recording no longer matches the code: the ring does not end " + quote(damage));
}

absl::StatusOr<Replay> replay_unsaved(const Recording& recording, std::size_t threads) {
  return replay({recording, "the run", std::vector<std::uint64_t>(recording.events.size() + 1)},
                threads);
}

absl::StatusOr<Replay> replay_file(const std::string& path, std::size_t threads,
                                   const OnCrash<Replay>& on_crash) {
  const absl::StatusOr<RecordingFile> file = read_recording_at(path);
  if (!file.ok()) return file.status();
  return replay(*file, threads, can_crash(file->recording.protocol) ? on_crash : OnCrash<Replay>{});
}

absl::StatusOr<RecordingFile> read_recording_at(const std::string& path) {
  absl::StatusOr<LineReader> lines = LineReader::open(file_of_run(path, "recording"));
  if (!lines.ok()) return lines.status();
  return read_recording(*lines);
}

bool is_divergence(const absl::Status& error) {
  return absl::StrContains(error.message(), kDivergence);
}

}  // namespace chord
