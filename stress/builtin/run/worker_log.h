#pragma once

#include <absl/container/btree_map.h>

#include <algorithm>
#include <bit>
#include <optional>
#include <vector>

#include "builtin/run/counts.h"
#include "common/append.h"
#include "engine/worker.h"
#include "node/chord/chord.h"
#include "spec/paper/routine_step.h"
#include "spec/steps/step_log.h"

namespace chord {

// What the logs of a cluster share. The marks are by slot, and each is written by that node's
// worker.
struct SharedLog {
  struct Marks {
    std::uint16_t round = 0;
    // The kinds of operation begun in that fair round, a bit each.
    std::uint8_t begun = 0;
    bool has_saved_fingers = false;
  };

  QuietSteps quiet_steps;
  // Zero if nothing is recorded.
  std::size_t finger_levels_saved;
  std::vector<Marks> marks;
  std::uint16_t round = 1;
};

// What one worker's nodes have told the checker, to be read at the next safepoint.
class alignas(128) WorkerLog {
 public:
  WorkerLog(SharedLog& shared, const Directory& directory, std::size_t r)
      : steps(r),
        shared_(shared),
        ids_(directory.ids().data()),
        r_(r),
        quiet_steps_(shared.quiet_steps) {}

  // The turn for one of these will probably take a routine step.
  template <class Body>
  requires std::same_as<Body, ring::ShortReply> || std::same_as<Body, ring::Notify>
  void prefetch_for(Slot slot, Slot from, const Body& /*body*/) const {
    if (history == nullptr) return;
    history->prefetch(slot);
    history->prefetch(from);
  }

  // `from` sent the input of this turn.
  void on(Slot slot, Slot from, const ring::TimedStep& step) {
    ++counts[Count::kSteps];
    if (step.quiet && is_short(slot, from, step.step)) [[likely]] {
      return append(steps.routine, StepOrder{step.at, slot}, step.step.op, from);
    }
    (step.quiet && quiet_steps_ == QuietSteps::kApart ? steps.quiet : steps.ordered)
        .append({step.at, slot}, step.step, step.new_succ);
  }

  void on(Slot /*slot*/, Slot /*from*/, ring::Incident incident) {
    static constexpr std::array kCounts = {
        Count::kHeld,       Count::kJoinsAborted,      Count::kPaddings,
        Count::kStabilizes, Count::kRetries,           Count::kTimeouts,
        Count::kMeets,      Count::kFailuresInMidStep, Count::kFailuresAfterAnswer};
    ++counts[kCounts[static_cast<std::size_t>(incident)]];
  }

  // A node begins an operation only after ending the last, so one that has begun every kind since
  // the round opened, and then one more, has run them all within it.
  void on(Slot slot, Slot /*from*/, const ring::OperationBegun& operation) {
    constexpr std::uint8_t kCounted = 0xff;
    SharedLog::Marks& marks = shared_.marks[slot];
    if (marks.round == shared_.round && marks.begun == kCounted) return;
    if (std::exchange(marks.round, shared_.round) != shared_.round) marks.begun = 0;
    if (std::popcount(marks.begun) == operation.kinds) {
      marks.begun = kCounted;
      ++counts[Count::kRoundFinishers];
    }
    marks.begun |= static_cast<std::uint8_t>(1U << static_cast<unsigned>(operation.op));
  }

  [[gnu::noinline]] void on(Slot slot, Slot /*from*/, const lookup::FingersAboutToChange& change) {
    const std::size_t levels = shared_.finger_levels_saved;
    if (levels == 0 || std::exchange(shared_.marks[slot].has_saved_fingers, true)) return;
    fingers_at_checkpoint.emplace_back(slot, change.table.copy(levels));
  }

  [[gnu::noinline]] void on(Slot slot, Slot /*from*/, lookup::Begun begun) {
    open_lookups_.insert({{slot, begun.at}, worker->uptime_ns()});
  }
  [[gnu::noinline]] void on(Slot slot, Slot /*from*/, lookup::AllAbandoned /*abandoned*/) {
    open_lookups_.erase(open_lookups_.lower_bound({slot, 0}),
                        open_lookups_.lower_bound({slot + 1, 0}));
  }
  [[gnu::noinline]] void on(Slot slot, Slot /*from*/, lookup::Result result) {
    if (result.purpose == lookup::Purpose::kKey) return lookups.push_back(result);
    const auto begun = open_lookups_.find({slot, result.began_at});
    result.took_ns = worker->uptime_ns() - begun->second;
    open_lookups_.erase(begun);
    notes.emplace_back(result);
  }
  void on(Slot /*slot*/, Slot /*from*/, lookup::MessageSent /*message*/) {
    ++counts[Count::kWorkloadMessages];
  }
  void on(Slot /*slot*/, Slot /*from*/, lookup::Suspicion /*suspicion*/) {
    ++counts[Count::kLookupSuspicions];
  }
  void on(Slot /*slot*/, Slot /*from*/, JoinAttempt /*attempt*/) { ++counts[Count::kJoinAttempts]; }
  void on(Slot /*slot*/, Slot /*from*/, healing::HintDropped /*hint*/) {
    ++counts[Count::kHintsDropped];
  }
  [[gnu::noinline]] void on(Slot /*slot*/, Slot /*from*/, Chord::Note note) {
    notes.push_back(std::move(note));
  }
  // A replay derives these.
  void on(Slot /*slot*/, Slot /*from*/, const ring::Action& /*action*/) {}
  void on(Slot /*slot*/, Slot /*from*/, const bootstrap::Action& /*action*/) {}

  // Whose log it is, for its clock.
  const Worker* worker = nullptr;
  // If not null, quiet steps are compared with it where they happen.
  const History* history = nullptr;
  StepLogs steps;
  Counts counts;
  std::vector<lookup::Result> lookups;
  std::vector<Chord::Note> notes;
  std::vector<std::pair<Slot, lookup::FingerTable>> fingers_at_checkpoint;

 private:
  [[nodiscard]] bool is_short(Slot slot, Slot from, const Step& step) const {
    if (history == nullptr) return quiet_steps_ == QuietSteps::kDropped;
    const std::size_t r = step.succ.size();
    return r == r_ && step.peer == ids_[from] &&
           is_routine_step(step, history->current(slot, r), history->current(from, r), r);
  }

  SharedLog& shared_;
  const Id* ids_;
  std::size_t r_;
  QuietSteps quiet_steps_;
  // When each of the workload began, by its origin and logical time.
  absl::btree_multimap<std::pair<Slot, LamportTime>, std::uint64_t> open_lookups_;
};

}  // namespace chord
