#include "builtin/replay/transcribe.h"

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include <algorithm>
#include <tuple>

#include "builtin/replay/recorded_run.h"
#include "builtin/scenario/interpreter.h"

namespace chord {
namespace {

using ActionKind = ring::Action::Kind;

// What a node did in the run.
struct Happening {
  Id node;
  ring::Action action;
  // Set for an upper layer, whose action is one that leaves the open query alone.
  std::optional<Instruction> upper{};
};

std::optional<Instruction> instruction_for(Id node, const ring::Action& action) {
  // By Op.
  constexpr std::array kVerbs = {Verb::kJoin,    Verb::kFail,      Verb::kStep,   Verb::kStep,
                                 Verb::kRectify, Verb::kReconcile, Verb::kUpdate, Verb::kFlush};
  if (action.is_preview) return std::nullopt;
  switch (action.kind) {
    case ActionKind::kHearQuery: return Instruction{Verb::kDeliver, action.peer};
    case ActionKind::kHearResponse: return Instruction{Verb::kFinish, node};
    case ActionKind::kTimeOut:
      return Instruction{action.sent_at == 0 ? Verb::kSuspect : Verb::kFinish, node};
    case ActionKind::kFail: return Instruction{Verb::kFail, node};
    case ActionKind::kResend: return std::nullopt;
    case ActionKind::kMeet: return Instruction{Verb::kMeet, node, {action.peer}, true};
    case ActionKind::kBegin: break;
  }
  Instruction begin{kVerbs.at(static_cast<std::size_t>(action.op)), node, {}, true};
  if (action.op == Op::kJoin || action.op == Op::kRectify) begin.operands.push_back(action.peer);
  return begin;
}

class HappeningCollector final : public ChordObserver {
 public:
  void on_action(Id node, const ring::Action& action) override {
    happenings.push_back({node, action});
  }
  void on_bootstrap(const bootstrap::Action& action) override {
    constexpr std::array kVerbs = {Verb::kAsk, Verb::kPoll, Verb::kReport};
    if (retells_founder)
      happenings.push_back(
          {action.node,
           {ActionKind::kHearQuery, action.at},
           Instruction{kVerbs.at(static_cast<std::size_t>(action.kind)), action.node}});
  }

  bool retells_founder = false;
  std::vector<Happening> happenings;
};

std::vector<Happening> happenings_in(const Recording& recording, bool retells_founder,
                                     Trial& trial) {
  HappeningCollector collector;
  collector.retells_founder = retells_founder;
  RecordedRun run(recording, trial.variant(), collector);
  trial.survive([&] {
    for (std::size_t event = 0; event < recording.size() && run.play(event) == nullptr;) ++event;
  });
  // Actions with the same time are concurrent, and a fault can depend on their order. The checker
  // puts the steps that they answer in the order of the askers.
  std::ranges::sort(collector.happenings, {}, [](const Happening& each) {
    return std::tuple(each.action.at, each.action.kind == ActionKind::kHearQuery, each.action.peer,
                      each.node);
  });
  return std::move(collector.happenings);
}

// A scenario's lookup takes no time, so it is tried at instants all through the run's.
std::vector<Happening> with_lookup(const std::vector<Happening>& happenings,
                                   const lookup::Result& wrong) {
  constexpr std::ptrdiff_t kMostTries = 256;
  const auto time_of = [](const Happening& each) { return each.action.at; };
  auto next = std::ranges::lower_bound(happenings, wrong.began_at, {}, time_of);
  const auto end = std::ranges::upper_bound(happenings, wrong.ended_at, {}, time_of);
  const std::ptrdiff_t stride = 1 + (end - next) / kMostTries;
  std::vector<Happening> all(happenings.begin(), next);
  // A scenario's fingers are not the run's, so the lookup also starts from the key's predecessor.
  const auto attempt = [&] {
    for (const Id origin : {wrong.origin, wrong.predecessor})
      all.push_back(
          {origin, {ActionKind::kHearQuery}, Instruction{Verb::kLookUp, origin, {wrong.key}}});
  };
  for (attempt(); next != end;) {
    all.push_back(*next++);
    if ((end - next) % stride == 0) attempt();
  }
  return all;
}

// Queries, by asker and time, whose response never became a step because it was lost or late.
absl::flat_hash_set<std::pair<Id, LamportTime>> abandoned_queries(
    const std::vector<Happening>& happenings) {
  absl::flat_hash_set<std::pair<Id, LamportTime>> abandoned;
  absl::flat_hash_map<Id, LamportTime> open;
  for (const auto& [node, action, upper] : happenings) {
    if (action.kind == ActionKind::kHearQuery) continue;
    const bool presumed = action.kind == ActionKind::kTimeOut && action.sent_at == 0;
    if (presumed || action.kind == ActionKind::kResend || action.kind == ActionKind::kFail)
      abandoned.insert({node, open[node]});
    const bool closes =
        action.kind == ActionKind::kHearResponse || action.kind == ActionKind::kTimeOut;
    open[node] = closes ? 0 : action.at;
  }
  return abandoned;
}

// The run, message by message, up to its fault, with what came of each query.
class MessageLevelRun final : private ScenarioObserver {
 public:
  MessageLevelRun(const std::vector<Happening>& happenings, const Scenario& start, Trial& trial)
      : abandoned_(abandoned_queries(happenings)), interpreter_(start, trial.variant(), this) {
    trial.survive([&] {
      for (const auto& [node, action, upper] : happenings) {
        if (interpreter_.has_fault() && !trial.plays_past_fault()) return;
        if (action.kind == ActionKind::kResend) begun_time_[node] = action.at;
        if (const auto instruction = upper ? upper : instruction_for(node, action))
          play(*instruction, action);
      }
    });
  }

  // Loses the notifications that never arrived, or `settle` might heal what the run did not.
  [[nodiscard]] std::vector<Instruction> lost_notifications() const {
    std::vector<std::pair<Id, Id>> pairs = interpreter_.simulator().notifications();
    pairs.erase(std::unique(pairs.begin(), pairs.end()), pairs.end());
    std::vector<Instruction> instructions;
    instructions.reserve(pairs.size());
    for (const auto& [receiver, sender] : pairs)
      instructions.push_back({Verb::kLose, receiver, {sender}});
    return instructions;
  }

  [[nodiscard]] std::size_t size() const { return entries_.size(); }

  // Queries begun before `cut` become whole steps, placed where they were answered. Of those, the
  // ones that changed nothing are left out, unless their notification is used.
  [[nodiscard]] std::vector<Instruction> folded(std::size_t cut) const {
    std::vector<bool> needed(entries_.size());
    for (std::size_t i = entries_.size(); i-- > 0;) {
      const Entry& entry = entries_[i];
      if (entry.matters || i >= cut) needed[i] = true;
      if (needed[i] && entry.notified_by != kNone) needed[entry.notified_by] = true;
    }
    std::vector<Instruction> instructions;
    for (const Entry& entry : entries_) {
      if (entry.begun_at >= cut || entries_[entry.begun_at].suspected)
        instructions.push_back(entry.instruction);
      for (const std::size_t begun_at : entry.steps) {
        if (begun_at >= cut || !needed[begun_at] || entries_[begun_at].suspected) continue;
        instructions.emplace_back(entries_[begun_at].instruction).begin_only = false;
      }
    }
    return instructions;
  }

 private:
  static constexpr std::size_t kNone = ~std::size_t{0};

  struct Entry {
    Instruction instruction;
    // The entry that began the query that this one is about; itself if there is none.
    std::size_t begun_at;
    // The steps that happened here, by the entries that began them.
    std::vector<std::size_t> steps{};
    // For a rectify, the entry that began the step which sent its notification.
    std::size_t notified_by = kNone;
    bool matters = false;
    bool suspected = false;
  };

  void play(const Instruction& instruction, const ring::Action& action) {
    if (instruction.verb >= Verb::kLookUp) {
      if (!interpreter_.play(instruction).ok()) return;
      return entries_.push_back({instruction, entries_.size(), {entries_.size()}, kNone, true});
    }
    const bool begins = instruction.begin_only || instruction.verb == Verb::kFail;
    const Id node = instruction.node;
    // The run also delivered queries of a node's earlier incarnation, which can do nothing.
    if (instruction.verb == Verb::kDeliver && action.sent_at != begun_time_[node]) return;
    if (instruction.verb == Verb::kDeliver && abandoned_.contains({node, action.sent_at})) return;
    // A query to an address with no machine has no delivery of its own.
    if (instruction.verb == Verb::kFinish && interpreter_.allows({Verb::kDeliver, node})) {
      entries_.push_back({{Verb::kDeliver, node}, begun_at_[node]});
      interpreter_.play(entries_.back().instruction).IgnoreError();
    }
    if (!interpreter_.allows(instruction)) return;
    if (begins) {
      begun_at_[node] = entries_.size();
      begun_time_[node] = action.at;
    }
    Entry& entry = entries_.emplace_back(Entry{instruction, begun_at_[node]});
    if (instruction.verb == Verb::kRectify)
      entry.notified_by = last_notification_[{instruction.operands.front(), node}];
    if (instruction.verb == Verb::kSuspect) entries_[entry.begun_at].suspected = true;
    interpreter_.play(instruction).IgnoreError();
  }

  void on_step(const Step& step, const std::optional<State>& /*before*/, bool matters) override {
    const std::size_t begun_at = begun_at_[step.node];
    entries_.back().steps.push_back(begun_at);
    entries_[begun_at].matters = matters;
    const bool stabilizes =
        step.op == Op::kStabilizeFromSuccessor || step.op == Op::kStabilizeFromPredecessor;
    if (stabilizes &&
        (!matters || step.op == Op::kStabilizeFromPredecessor || step.silence == Silence::kNone)) {
      last_notification_[{step.node, step.succ.front()}] = begun_at;
    }
  }

  absl::flat_hash_set<std::pair<Id, LamportTime>> abandoned_;
  std::vector<Entry> entries_;
  absl::flat_hash_map<Id, std::size_t> begun_at_;
  absl::flat_hash_map<Id, LamportTime> begun_time_;
  absl::flat_hash_map<std::pair<Id, Id>, std::size_t> last_notification_;
  Interpreter interpreter_;
};

}  // namespace

std::optional<Scenario> transcribe(const Recording& recording, Trial& trial,
                                   const std::optional<lookup::Result>& wrong_lookup) {
  Scenario scenario{.bits = recording.bits,
                    .r = recording.r,
                    .protocol = recording.protocol,
                    .nodes = recording.start,
                    .founding = recording.founding,
                    .contact = recording.config.contact};
  const bool retells_founder = trial.fault().property == kEarlyAnnouncement;
  if (retells_founder) {
    scenario.founder = recording.config.founder;
    scenario.principals_needed = recording.config.principals_needed;
  }
  std::vector<Happening> happenings = happenings_in(recording, retells_founder, trial);
  if (wrong_lookup) {
    happenings = with_lookup(happenings, *wrong_lookup);
    // This command only makes the interpreter prepare for lookups.
    scenario.instructions = {*happenings.back().upper};
  }
  const MessageLevelRun run(happenings, scenario, trial);
  for (std::size_t tail = 0;; tail = std::min(run.size(), tail * 4 + 8)) {
    scenario.instructions = run.folded(run.size() - tail);
    if (trial.needs_settle()) {
      for (const Instruction& loss : run.lost_notifications())
        scenario.instructions.push_back(loss);
      scenario.instructions.push_back({.verb = Verb::kSettle});
    }
    if (trial.still_fails(scenario)) return scenario;
    if (tail == run.size()) return std::nullopt;
  }
}

}  // namespace chord
