#include "builtin/run/recorder.h"

#include <algorithm>
#include <utility>

#include "core/memory_limit.h"

namespace chord {
namespace {

// The event itself, and its share of the spare room and the logs.
constexpr std::uint64_t kBytesForAnEvent = 32;

}  // namespace

// A checkpoint idles the workers for a moment, so more workers get a longer recording.
std::uint64_t recording_bytes(const EngineSettings& settings) {
  constexpr std::uint64_t kEventsPerThread = std::uint64_t{1} << 19U;
  if (!settings.records) return 0;
  return std::min(kBytesForAnEvent * kEventsPerThread * settings.threads, memory_limit_bytes() / 4);
}

Recorder::Recorder(const Options& options, const Directory& directory, Runtime& runtime,
                   RunChecker& checker, Layers& layers)
    : options_(options),
      directory_(directory),
      runtime_(runtime),
      run_checker_(checker),
      layers_(layers),
      most_events_(recording_bytes(runtime.topology().settings) / kBytesForAnEvent),
      is_saved_(directory.size()),
      workers_(runtime.topology().workers) {}

void Recorder::before_change(std::size_t worker, Slot slot) {
  if (is_saved_[slot] != 0) return;
  is_saved_[slot] = 1;
  const NodeView<Id> node = run_checker_.history().latest(slot);
  workers_[worker].saved.push_back({slot, node.live ? std::optional(node.state()) : std::nullopt});
}

bool Recorder::is_full() const {
  return layers_.is_full() || runtime_.engine().recorded_events() > most_events_;
}

void Recorder::checkpoint() {
  run_checker_.forget_notifications();
  if (run_checker_.has_fault()) return;
  // A run that keeps going holds on to its first fault for as long as there is room, then apart.
  if (run_checker_.checker().fault()) {
    if (!is_full()) return;
    keep_first_fault();
  }
  runtime_.engine().for_each_worker(runtime_.is_large(), [this](std::size_t worker) {
    for (const Saved& saved : workers_[worker].saved) is_saved_[saved.slot] = 0;
    workers_[worker].saved.clear();
  });
  steps_before_ = runtime_.counts()[Count::kSteps];
  layers_.checkpoint();
  runtime_.restart_recording();
}

void Recorder::keep_first_fault() {
  if (!of_first_fault_) of_first_fault_ = recording_to_keep(run_checker_.first_fault());
}

std::optional<Recording> Recorder::recording_to_keep(std::optional<Fault> fault,
                                                     std::string_view damage) const {
  if (!is_worth_keeping(options_.record, fault)) return std::nullopt;
  if (of_first_fault_) return of_first_fault_;
  const Standard& standard = run_checker_.checker().standard();
  const Chord::Config& config = runtime_.config();
  Recording recording{.protocol = options_.protocol,
                      .bits = standard.bits,
                      .r = standard.r,
                      .seed = options_.seed,
                      .checked = options_.check,
                      .founding = standard.founding,
                      .damage = std::string(damage),
                      .steps_before = steps_before_,
                      .fault = std::move(fault),
                      .machines = directory_.ids(),
                      .retries = config.retries,
                      .times_out_by_clock = config.times_out_by_clock,
                      .config = config,
                      .base = runtime_.topology().recording_base,
                      .events = runtime_.engine().events()};
  for (Slot slot = 0; slot < directory_.size(); ++slot) {
    const NodeView<Id> node = run_checker_.history().latest(slot);
    if (is_saved_[slot] == 0 && node.live)
      recording.start.push_back({directory_.id(slot), node.state()});
  }
  for (const OfWorker& worker : workers_) {
    for (const Saved& saved : worker.saved) {
      if (saved.state) recording.start.push_back({directory_.id(saved.slot), *saved.state});
    }
  }
  std::ranges::sort(recording.start, {}, &Member::id);
  recording.layers = runtime_.layers_at_checkpoint(recording.start);
  layers_.save(recording);
  return recording;
}

}  // namespace chord
