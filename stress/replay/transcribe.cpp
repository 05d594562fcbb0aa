#include "replay/transcribe.h"

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include <algorithm>
#include <tuple>

#include "scenario/player.h"

namespace chord {
namespace {

std::optional<Instruction> instruction_for(const Event& event, const std::vector<Id>& machines) {
  const Id node = machines[event.slot];
  const Id from = machines[event.from];
  if (event.foreseen) return std::nullopt;
  switch (event.kind) {
    case Kind::kQuery:
    case Kind::kPing: return Instruction{Verb::kDeliver, from};
    case Kind::kReply:
    case Kind::kBusy: return Instruction{Verb::kFinish, node};
    case Kind::kTimeout:
      return Instruction{event.sent_at == 0 ? Verb::kSuspect : Verb::kFinish, node};
    case Kind::kNotify: return Instruction{Verb::kRectify, node, {from}, true};
    case Kind::kJoin: return Instruction{Verb::kJoin, node, {from}, true};
    case Kind::kFail: return Instruction{Verb::kFail, node};
    case Kind::kStabilize: return Instruction{Verb::kStep, node, {}, true};
    case Kind::kReconcile: return Instruction{Verb::kReconcile, node, {}, true};
    case Kind::kUpdate: return Instruction{Verb::kUpdate, node, {}, true};
    case Kind::kFlush: return Instruction{Verb::kFlush, node, {}, true};
    default: return std::nullopt;
  }
}

// Queries, by asker and moment, whose response never became a step because it was lost or late.
absl::flat_hash_set<std::pair<Slot, std::uint32_t>> abandoned_queries(const Recording& recording) {
  absl::flat_hash_set<std::pair<Slot, std::uint32_t>> abandoned;
  std::vector<std::uint32_t> open(recording.machines.size());
  std::vector<bool> joining(recording.machines.size());
  for (const Event& event : recording.events) {
    if (is_query(event.kind)) continue;
    const bool presumed = event.kind == Kind::kTimeout && event.sent_at == 0;
    if (presumed || event.kind == Kind::kResend || event.kind == Kind::kFail)
      abandoned.insert({event.slot, open[event.slot]});
    const bool closes =
        event.kind == Kind::kReply || event.kind == Kind::kBusy || event.kind == Kind::kTimeout;
    // A joiner ignores a notification, and its query stays open.
    if (event.kind != Kind::kNotify || !joining[event.slot])
      open[event.slot] = closes ? 0 : event.at;
    if (event.kind != Kind::kNotify && event.kind != Kind::kResend)
      joining[event.slot] = event.kind == Kind::kJoin;
  }
  return abandoned;
}

// Events of one moment are concurrent, and a fault can hang on their order. The checker puts the
// steps that they answer in the order of the askers.
std::vector<Event> in_step_order(std::vector<Event> events) {
  std::ranges::sort(events, {}, [](const Event& event) {
    return std::tuple(event.at, is_query(event.kind), event.from, event.slot);
  });
  return events;
}

// The run, message by message, up to its fault, with what came of each query.
class MessageLevelRun final : private Spectator {
 public:
  MessageLevelRun(const Recording& recording, const Scenario& start, Trial& trial)
      : abandoned_(abandoned_queries(recording)), player_(start, trial.variant(), this) {
    trial.survive([&] {
      for (const Event& event : in_step_order(recording.events)) {
        if (player_.has_fault() && !trial.plays_past_fault()) return;
        if (event.kind == Kind::kResend) begun_moment_[recording.machines[event.slot]] = event.at;
        if (const std::optional<Instruction> instruction =
                instruction_for(event, recording.machines))
          play(*instruction, event);
      }
    });
  }

  // Those that never arrived. A `settle` would deliver them, and might heal what the run did not.
  [[nodiscard]] std::vector<Instruction> lost_notifications() const {
    std::vector<std::pair<Id, Id>> pairs = player_.world().notifications();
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

  void play(const Instruction& instruction, const Event& event) {
    const bool begins = instruction.begin_only || instruction.verb == Verb::kFail;
    const Id node = instruction.node;
    // The run also delivered queries of a node's earlier life, which can do nothing.
    if (instruction.verb == Verb::kDeliver && event.sent_at != begun_moment_[node]) return;
    if (instruction.verb == Verb::kDeliver && abandoned_.contains({event.from, event.sent_at}))
      return;
    // A query to an address with no machine has no delivery of its own.
    if (instruction.verb == Verb::kFinish && player_.allows({Verb::kDeliver, node})) {
      entries_.push_back({{Verb::kDeliver, node}, begun_at_[node]});
      player_.play(entries_.back().instruction).IgnoreError();
    }
    if (!player_.allows(instruction)) return;
    if (begins) {
      begun_at_[node] = entries_.size();
      begun_moment_[node] = event.at;
    }
    Entry& entry = entries_.emplace_back(Entry{instruction, begun_at_[node]});
    if (instruction.verb == Verb::kRectify)
      entry.notified_by = last_notification_[{instruction.operands.front(), node}];
    if (instruction.verb == Verb::kSuspect) entries_[entry.begun_at].suspected = true;
    player_.play(instruction).IgnoreError();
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

  absl::flat_hash_set<std::pair<Slot, std::uint32_t>> abandoned_;
  std::vector<Entry> entries_;
  absl::flat_hash_map<Id, std::size_t> begun_at_;
  absl::flat_hash_map<Id, std::uint32_t> begun_moment_;
  absl::flat_hash_map<std::pair<Id, Id>, std::size_t> last_notification_;
  Player player_;
};

}  // namespace

std::optional<Scenario> transcribe(const Recording& recording, Trial& trial) {
  Scenario scenario{.bits = recording.bits,
                    .r = recording.r,
                    .protocol = recording.protocol,
                    .nodes = recording.start,
                    .founding = recording.founding};
  const MessageLevelRun run(recording, scenario, trial);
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
