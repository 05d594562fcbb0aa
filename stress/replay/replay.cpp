#include "replay/replay.h"

#include <absl/strings/match.h>
#include <absl/strings/str_cat.h>

#include <algorithm>

#include "check/fate.h"
#include "harness/sanitizer_hooks.h"
#include "harness/variants.h"
#include "protocol/circular_wait.h"
#include "runtime/fibers.h"
#include "runtime/replayer.h"
#include "scenario/player.h"

namespace chord {
namespace {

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

std::string describe_outcome(const std::optional<Fault>& fault) {
  if (!fault) return "no fault";
  return absl::StrCat(fault->property, " at step ", fault->step, " (",
                      std::string(name_of(fault->verdict)), ")");
}

absl::Status compare(const RecordingFile& file, const std::optional<Fault>& found) {
  const std::optional<Fault>& recorded = file.recording.fault;
  // A sanitizer's findings belong to no step, and it may be watching now though it was not then.
  if (found && found->property == kDataRace) return absl::OkStatus();
  if (absl::EqualsIgnoreCase(describe_outcome(found), describe_outcome(recorded)))
    return absl::OkStatus();
  std::string cause =
      absl::StrCat("the recording no longer matches the code: the run found ",
                   describe_outcome(recorded), ", and the replay finds ", describe_outcome(found));
  if (ended_in(file.recording, kCrash) || (ended_in(file.recording, kDataRace) && !kHasFibers)) {
    cause =
        "the run ended in a sanitizer's report, and this replay had none; use the tsan or asan "
        "build that made it";
  }
  return input_error(file.name, file.lines.back(), cause);
}

absl::StatusOr<Replay> replay_once(const RecordingFile& file, std::size_t threads,
                                   int race_reports_before) {
  const Recording& recording = file.recording;
  const std::unique_ptr<Variant> variant = *make_variant(recording.protocol);
  const Directory directory(recording.machines, {recording.bits});
  const absl::StatusOr<Reenactment> run =
      reenact({{recording.bits}, recording.r, variant.get()}, directory, recording.start,
              recording.events, threads);
  if (!run.ok()) return run.status();
  // A recording saved during a crash may lack the last events of some worker.
  if (run->divergence && !ended_in(recording, kCrash)) {
    const std::size_t event = run->divergence->event;
    return input_error(file.name, file.lines[event],
                       absl::StrCat("the recording no longer matches the code at event ", event + 1,
                                    ", on node ", recording.machines[recording.events[event].slot],
                                    ": ", run->divergence->reason));
  }
  auto judge = std::make_unique<Judge<Id>>(
      standard_for(*variant, recording.bits, recording.r, recording.founding), recording.start,
      recording.checked ? Coverage::kEveryStep : Coverage::kUnchecked);
  judge_steps(run->steps, directory, !recording.damage.empty(), *judge);
  judge->audit();
  std::string cycle =
      find_circular_wait(directory, [&](Slot slot) -> const Node& { return run->nodes[slot]; });
  if (!cycle.empty()) judge->blame(Verdict::kViolated, kDeadlock, std::move(cycle));
  if (!judge->fault() && ended_in(recording, kConvergence))
    judge_convergence(recording, *variant, *judge);
  if (race_reports() != race_reports_before)
    judge->blame(Verdict::kViolated, kDataRace, kRaceMessage);
  std::optional<Fault> fault = judge->fault();
  if (fault) fault->step += recording.steps_before;
  return Replay{std::move(judge), std::move(fault), recording.steps_before, recording.checked};
}

}  // namespace

absl::StatusOr<Replay> replay(const RecordingFile& file, std::size_t threads) {
  const int race_reports_before = race_reports();
  absl::StatusOr<Replay> result = replay_once(file, 1, race_reports_before);
  if (result.ok() && threads > 1) result = replay_once(file, threads, race_reports_before);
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

absl::StatusOr<Replay> replay_file(const std::string& path, std::size_t threads) {
  absl::StatusOr<LineReader> lines = LineReader::open(path);
  if (!lines.ok()) return lines.status();
  const absl::StatusOr<RecordingFile> file = read_recording(*lines);
  if (!file.ok()) return file.status();
  return replay(*file, threads);
}

}  // namespace chord
