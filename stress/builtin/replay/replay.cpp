#include "builtin/replay/replay.h"

#include <absl/strings/match.h>
#include <absl/strings/str_cat.h>

#include <algorithm>

#include "builtin/layers/layers.h"
#include "builtin/layers/lookups.h"
#include "builtin/layers/store.h"
#include "builtin/replay/recorded_run.h"
#include "builtin/replay/stall.h"
#include "builtin/scenario/interpreter.h"
#include "core/divergence.h"
#include "engine/fibers.h"
#include "node/healing/connectivity.h"
#include "node/lookup/checker.h"
#include "node/ring/circular_wait.h"
#include "os/nondeterminism.h"
#include "os/sanitizer_hooks.h"
#include "registry/variants.h"
#include "sim/replayer.h"
#include "spec/paper/fate.h"
#include "spec/steps/step_log.h"

namespace chord {
namespace {

bool ended_in(const Recording& recording, const char* property) {
  return recording.fault && absl::EqualsIgnoreCase(recording.fault->property, property);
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

// Plays the events, and then checks what the nodes told of them.
class ReplayChecker final : private ChordObserver {
 public:
  ReplayChecker(const RecordingFile& file, HistoryWriter* history)
      : file_(file),
        recording_(file.recording),
        variant_(*make_variant(recording_.protocol)),
        steps_(recording_.r),
        run_(recording_, *variant_, *this),
        checker_(std::make_unique<Checker<Id>>(
            standard_for(*variant_, recording_.bits, recording_.r, recording_.founding),
            recording_.start, recording_.checked ? Coverage::kEveryStep : Coverage::kUnchecked)),
        layers_({.config = run_.simulator().config(),
                 .ring = *checker_,
                 .node_of = [this](Id id) { return run_.simulator().node_of(id); },
                 .recording = &recording_,
                 .history = history}) {}

  absl::StatusOr<Replay> run(const OnCrash<Replay>& on_crash) {
    const CrashHandler handler(on_crash, [this](const Fault& crash) { return cut_short(crash); });
    const std::optional<Divergence> divergence = replay_each(
        run_.simulator(), recording_.size(), [this](std::size_t event) { return play(event); });
    check_steps();
    if (divergence) {
      const std::string where =
          absl::StrCat(divergence->event + 1, ", on node ", recording_.node_of(divergence->event),
                       ": ", divergence->reason);
      if (!ended_in(recording_, kNondeterminism))
        return as_divergence(
            input_error(file_.name, file_.lines[divergence->event], kDivergence + where), where);
      checker_->report_fault(Verdict::kViolated, kNondeterminism,
                             "the same inputs give another result at event " + where);
    }
    checker_->audit();
    std::string cycle = ring::find_circular_wait(
        recording_.machines, [this](Id id) { return run_.simulator().ring_node(id); });
    if (!cycle.empty()) checker_->report_fault(Verdict::kViolated, kDeadlock, std::move(cycle));
    if (!checker_->fault() && recording_.fault) layers_.look_for(*recording_.fault);
    report_layer_fault();
    if (!checker_->fault()) check_last_state(*checker_);
    if (ended_in(recording_, kNondeterminism))
      checker_->report_fault(Verdict::kViolated, kNondeterminism,
                             "the run had a fault, and the same inputs now give none");
    return result();
  }

 private:
  const char* play(std::size_t event) {
    if (!recording_.events.empty() && recording_.events[event].type == InputType::kFail)
      layers_.before_failure(recording_.node_of(event));
    return run_.play(event);
  }

  void on_note(const Chord::Note& note) override { layers_.take(note); }
  void on_step(const ring::TimedStep& timed) override {
    steps_.append({timed.at, run_.directory().find(timed.step.node)}, timed.step);
  }
  void on_lookup(Id node, const lookup::Result& result) override {
    lookups_.emplace_back(node, result);
  }
  void on_suspicion(Id peer) override { suspects_.insert(peer); }

  void check_steps() {
    std::vector<LoggedStep> steps;
    steps_.list_into(steps);
    std::sort(steps.begin(), steps.end());
    const auto is_over = [this] { return checker_->fault() && recording_.damage.empty(); };
    for (const LoggedStep& logged : steps) {
      if (is_over()) break;
      const Step step = steps_.step(logged.index, run_.directory());
      layers_.before_step(logged.order.at, step);
      // The layers have had every failure already, so only a fault with a time can be placed here.
      if (const auto found = layers_.fault(); found && found->at && *found->at <= logged.order.at)
        report_layer_fault();
      if (is_over()) break;
      checker_->take(step);
      layers_.after_step(logged.order.at);
    }
    steps_.clear();
    layers_.catch_up();
    report_layer_fault();
  }

  void report_layer_fault() {
    const std::optional<LayerFault> found = layers_.fault();
    if (!found || checker_->fault()) return;
    checker_->report_fault(found->fault.verdict, found->fault.property, found->fault.message);
    if (const auto* lookups = layers_.find<LookupLayer>();
        lookups != nullptr && lookups->first_wrong()) {
      wrong_lookup_ = lookups->first_wrong()->result;
    } else if (const auto* store = layers_.find<StoreLayer>(); store != nullptr && store->fault()) {
      story_ = store->story();
    }
  }

  // Checks for faults that belong to no step, if the recording says that the run ended in one.
  void check_last_state(Checker<Id>& checker) {
    if (checker.standard().heals && check_healing(checker)) return;
    const bool by_clock = ended_in(recording_, kFalseSuspicion);
    if (!by_clock && !ended_in(recording_, kWrongLookup) && !ended_in(recording_, kConvergence))
      return;
    const RingState<Id>& network = checker.network();
    if (network.size() == 0) return;
    Id contact = network.entries().begin()->first;
    for (const Id suspect : suspects_) {
      if (by_clock && network.contains(suspect))
        ending_.push_back({Verb::kMute, contact = suspect});
    }
    std::ranges::stable_sort(lookups_, lookup::is_named_before,
                             [](const auto& each) { return each.second; });
    for (const auto& [node, result] : lookups_) {
      const std::string rejection = lookup::reason_to_reject(result, network);
      if (rejection.empty() || ended_in(recording_, kConvergence)) continue;
      ending_.push_back({Verb::kLookUp, node, {result.key}});
      if (!by_clock) return checker.report_fault(Verdict::kViolated, kWrongLookup, rejection);
      return checker.report_fault(Verdict::kAssumptionBroken, kFalseSuspicion,
                                  lookup::kGaveUpByClock + rejection);
    }
    if (!ended_in(recording_, kWrongLookup)) check_convergence(contact, checker);
  }

  // Checks for a healing fault, if the run ended in one. Returns true if it finds one.
  bool check_healing(Checker<Id>& checker) {
    if (ended_in(recording_, kDisconnected)) {
      ending_.push_back({.verb = Verb::kSettle});
      if (std::string parts = run_.simulator().disconnection_of(members_of(run_)); !parts.empty())
        checker.report_fault(Verdict::kAssumptionBroken, kDisconnected, std::move(parts));
    } else if (ended_in(recording_, kConvergence) && checker.is_damaged() &&
               !heals_if_left_alone(run_)) {
      ending_.push_back({.verb = Verb::kSettle});
      checker.report_fault(
          Verdict::kViolated, kConvergence,
          healing::kDidNotHeal + checker.properties().rejection_reason(Property::kIdeal));
    }
    return checker.fault().has_value();
  }

  // No finite run shows that a ring never converges, or that a node never joins it. So this plays
  // fair rounds from the last state, and each pending join with nothing else going on.
  void check_convergence(Id contact, Checker<Id>& checker) {
    constexpr std::size_t kMostJoinersTried = 16;
    ending_.push_back({.verb = Verb::kSettle});
    std::size_t joiners = 0;
    for (const Id id : recording_.machines) {
      const ChordSimulator::Machine* own = run_.simulator().find(id);
      if (own == nullptr || !own->node.wants_to_join || checker.network().contains(id) ||
          ++joiners > kMostJoinersTried)
        continue;
      ending_.insert(ending_.end(), {{Verb::kJoinThrough, id, {contact}}, {.verb = Verb::kSettle}});
    }
    const Scenario last{.bits = recording_.bits,
                        .r = recording_.r,
                        .nodes = checker.network().members(),
                        .instructions = ending_,
                        .founding = recording_.founding,
                        .contact = recording_.config.contact};
    Interpreter interpreter(last, *variant_);
    for (const Instruction& instruction : ending_) interpreter.play(instruction).IgnoreError();
    // An unchecked run may have passed over an earlier fault, which the interpreter would name
    // instead.
    if (const auto fault = interpreter.fault();
        fault && ended_in(recording_, fault->property.c_str())) {
      checker.report_fault(fault->verdict, fault->property, fault->message);
    } else if (!interpreter.checker().network().ideal()) {
      checker.report_fault(
          Verdict::kViolated, kConvergence,
          "fair rounds do not make the ring Ideal\n" +
              interpreter.checker().properties().rejection_reason(Property::kIdeal));
    } else if (const std::string stall = find_stall(run_); !stall.empty()) {
      checker.report_fault(Verdict::kViolated, kConvergence,
                           "the run has stopped making progress\n" + stall);
    }
  }

  [[nodiscard]] Replay result() {
    if (race_reports() != race_reports_before_)
      checker_->report_fault(Verdict::kViolated, kDataRace, kRaceMessage);
    std::optional<Fault> fault = checker_->fault();
    if (fault) fault->step += recording_.steps_before;
    return {std::move(checker_),
            fault,
            recording_.steps_before,
            recording_.checked,
            fault ? std::vector<std::string>() : unseen_race(recording_.protocol, kHasFibers),
            ending_,
            wrong_lookup_,
            story_};
  }

  [[nodiscard]] Replay cut_short(const Fault& crash) {
    check_steps();
    Replay cut = result();
    cut.warnings.clear();
    add_crash(crash, recording_.steps_before + cut.checker->steps(), cut.fault, cut.warnings);
    return cut;
  }

  const RecordingFile& file_;
  const Recording& recording_;
  int race_reports_before_ = race_reports();
  std::unique_ptr<Variant> variant_;
  StepLog steps_;
  RecordedRun run_;
  std::unique_ptr<Checker<Id>> checker_;
  Layers layers_;
  std::vector<std::pair<Id, lookup::Result>> lookups_;
  std::optional<lookup::Result> wrong_lookup_;
  absl::btree_set<Id> suspects_;
  std::vector<Instruction> ending_;
  std::optional<StoreStory> story_;
};

}  // namespace

absl::StatusOr<Replay> replay(const RecordingFile& file, const OnCrash<Replay>& on_crash,
                              HistoryWriter* history) {
  absl::StatusOr<Replay> result = ReplayChecker(file, history).run(on_crash);
  if (!result.ok()) return result;
  if (absl::Status status = compare(file, result->fault); !status.ok()) return status;
  const std::string& damage = file.recording.damage;
  if (damage.empty() || fate_of(result->checker->properties()) == damage) return result;
  return input_error(
      file.name, file.lines.back(),
      "the recording no longer matches the code: the ring does not end " + quote(damage));
}

absl::StatusOr<Replay> replay_unsaved(const Recording& recording) {
  return replay({recording, "the run", std::vector<std::uint64_t>(recording.size() + 1)});
}

absl::StatusOr<Replay> replay_file(LineReader& lines, const OnCrash<Replay>& on_crash,
                                   const std::string& history_path) {
  const absl::StatusOr<RecordingFile> file = read_recording(lines);
  if (!file.ok()) return file.status();
  if (!history_path.empty() && !file->recording.config.store.is_on())
    return absl::InvalidArgumentError("--history: the recorded run had no store");
  absl::StatusOr<std::optional<HistoryWriter>> made = HistoryWriter::create(history_path);
  if (!made.ok()) return made.status();
  HistoryWriter* const history = made->has_value() ? &**made : nullptr;
  absl::StatusOr<Replay> result =
      replay(*file, can_crash(file->recording.protocol) ? on_crash : OnCrash<Replay>{}, history);
  const absl::Status written = history != nullptr ? history->close() : absl::OkStatus();
  if (written.ok() || !result.ok()) return result;
  if (!result->fault) return written;
  result->warnings.push_back(absl::StrCat(written.message(), "."));
  return result;
}

}  // namespace chord
