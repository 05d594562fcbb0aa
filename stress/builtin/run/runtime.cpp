#include "builtin/run/runtime.h"

#include <absl/container/flat_hash_map.h>

#include "builtin/run/starts.h"
#include "engine/actor_worker.h"
#include "node/chord/usual_turns.h"

namespace chord {
namespace {

Topology topology_for(const RuntimeSettings& settings, const Directory& directory,
                      std::span<const Member> members) {
  std::vector<std::uint8_t> is_up(directory.size());
  for (const Member& member : members) is_up[directory.find(member.id)] = 1;
  const std::size_t threads = settings.engine.threads;
  Homes homes = settings.placement == Placement::kScattered
                    ? scattered_homes(is_up, threads)
                    : contiguous_homes(directory.size(), threads);
  return {settings.engine, directory, std::move(homes), std::move(is_up)};
}

}  // namespace

Runtime::Runtime(const RuntimeSettings& settings, const Directory& directory,
                 std::span<const Member> members)
    : topology_(topology_for(settings, directory, members)),
      actors_(topology_, settings.nodes),
      shared_log_{settings.quiet_steps, settings.engine.records ? settings.nodes.finger_levels : 0,
                  std::vector<SharedLog::Marks>(directory.size())},
      engine_(topology_,
              [&](std::size_t index) {
                WorkerLog& log = logs_.emplace_back(shared_log_, directory, settings.nodes.r);
                auto worker =
                    std::make_unique<ActorWorker<Chord, WorkerLog>>(topology_, index, actors_, log);
                log.worker = worker.get();
                return worker;
              }),
      joiners_(directory.size()),
      must_ask_founder_(settings.nodes.principals_needed > 0) {
  at_checkpoint_ = fresh_layers(members, actors_.config);
  at_checkpoint_.fingers =
      fingers_at_start(settings.start, members, actors_.config, settings.engine.seed);
  restore(members, at_checkpoint_, actors_.config,
          [&](Id id) -> Chord::Node& { return actors_.node(directory.find(id)); });
  at_checkpoint_.fingers = {};
}

void Runtime::start_join(Slot slot, When when) {
  joiners_.set(slot, true);
  engine_.command(slot, {Chord::kJoin, must_ask_founder_ ? 1U : 0U}, when);
}

void Runtime::set_member(Slot slot, bool member) {
  topology_.is_up[slot] = member ? 1 : 0;
  if (member) joiners_.set(slot, false);
}

std::uint64_t Runtime::progress_of_joiners() const {
  std::uint64_t sum = counts_[Count::kJoinAttempts];
  joiners_.for_each([&](Slot slot) { sum += node(slot).router.call_of(lookup::Purpose::kJoin); });
  return sum;
}

void Runtime::release_joiners() {
  end_founding();
  joiners_.for_each([&](Slot slot) { engine_.command(slot, {Chord::kJoin, 0}); });
}

bool Runtime::has_lookup_results() const {
  return std::ranges::any_of(logs_, [](const WorkerLog& log) { return !log.lookups.empty(); });
}

std::vector<lookup::Result> Runtime::take_lookup_results() {
  std::vector<lookup::Result> results;
  for (WorkerLog& log : logs_) {
    results.insert(results.end(), log.lookups.begin(), log.lookups.end());
    log.lookups.clear();
  }
  return results;
}

void Runtime::open_round() {
  if (++shared_log_.round != 0) return;
  for (SharedLog::Marks& marks : shared_log_.marks) marks.round = 0;
  shared_log_.round = 1;
}

void Runtime::restart_recording() {
  engine_.restart_recording();
  engine_.for_each_worker(is_large(), [this](std::size_t worker) {
    WorkerLog& log = logs_[worker];
    for (const auto& saved : log.fingers_at_checkpoint)
      shared_log_.marks[saved.first].has_saved_fingers = false;
    log.fingers_at_checkpoint.clear();
  });
  const Directory& directory = topology_.directory;
  // The first allocation after so many releases would be slow.
  std::vector<UpperLayers::Joiner> joiners = std::move(at_checkpoint_.joiners);
  joiners.clear();
  at_checkpoint_ = saved_layers(directory, actors_.config,
                                [this](Slot slot) -> const Chord::Node& { return node(slot); });
  joiners_.for_each([&](Slot slot) {
    joiners.push_back({directory.id(slot), node(slot).bootstrap.admission});
  });
  at_checkpoint_.joiners = std::move(joiners);
  actors_.config.store.requests.clear();
}

UpperLayers Runtime::layers_at_checkpoint(std::span<const Member> members) const {
  absl::flat_hash_map<Slot, const lookup::FingerTable*> saved;
  for (const WorkerLog& log : logs_) {
    for (const auto& [slot, table] : log.fingers_at_checkpoint) saved[slot] = &table;
  }
  UpperLayers layers = at_checkpoint_;
  layers.fingers = wrong_fingers(members, actors_.config, [&](Id id) -> const lookup::FingerTable& {
    const Slot slot = topology_.directory.find(id);
    return saved.contains(slot) ? *saved[slot] : node(slot).router.fingers;
  });
  return layers;
}

std::vector<StepLogs*> Runtime::step_logs() {
  std::vector<StepLogs*> logs;
  logs.reserve(logs_.size());
  for (WorkerLog& log : logs_) logs.push_back(&log.steps);
  return logs;
}

void Runtime::recount() {
  // In the order of Chord::Message.
  constexpr std::array kKinds = {Count::kStateQueries,  Count::kReplies,      Count::kNotifications,
                                 Count::kRefusals,      Count::kPendings,     Count::kPings,
                                 Count::kLookupQueries, Count::kLookupReplies};
  static_assert(kKinds.size() + Chord::kLayerMessageNames.size() ==
                std::variant_size_v<Chord::Message>);
  counts_ = {};
  for (const WorkerLog& log : logs_) counts_ += log.counts;
  const EngineCounts engine = engine_.counts();
  for (std::size_t kind = 0; kind < kKinds.size(); ++kind)
    counts_[kKinds[kind]] += engine.sent[kind];
  counts_.sent = engine.sent;
  counts_[Count::kHandled] = engine.handled;
  counts_[Count::kCrossed] = engine.crossed;
  counts_[Count::kMessagesLost] = engine.lost;
  counts_[Count::kStaleResponses] = engine.stale_responses;
  counts_[Count::kStragglers] = engine.kept_back;
  counts_[Count::kPauses] = engine.pauses;
  counts_[Count::kYields] = engine.yields;
}

}  // namespace chord
