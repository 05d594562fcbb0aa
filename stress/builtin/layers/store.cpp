#include "builtin/layers/store.h"

#include <absl/strings/match.h>

#include "common/line_reader.h"
#include "core/option_table.h"
#include "core/store_output.h"

namespace chord {

StoreLayer::StoreLayer(const LayerContext& context)
    : context_(context),
      memory_(context.recording != nullptr ? context.recording->store_memory : store::Memory{}),
      checker_(
          context.config.store,
          [&context](Id id) {
            const Chord::Node* node = context.node_of(id);
            return node != nullptr ? node->store() : nullptr;
          },
          context.ring.network().members(), memory_) {
  if (const Options* options = context.options) {
    constexpr std::uint64_t kClientStream = 0xc11e;
    random_ = Random(options->seed, kClientStream);
    hosts_.resize(options->clients);
  }
  HistoryWriter* const file = context.history;
  if (file == nullptr) return;
  for (const history::Operation& earlier : memory_.operations) file->write(earlier);
  checker_.listeners.emplace_back(
      [file](history::Stage stage, const history::Operation& each) { file->take(stage, each); });
}

absl::Status StoreLayer::validate(const Options& options) {
  static_assert(kMostKeys <= store::kMaxKeys && kMostClients <= store::kMaxClients);
  const std::optional<store::Design> design = store::design_called(options.store);
  if (!design) {
    return absl::InvalidArgumentError(absl::StrCat("--store: there is no store called ",
                                                   quote(options.store), "; use ",
                                                   store::kDesignsInWords));
  }
  if (design == store::Design::kOff && !options.history.empty())
    return absl::InvalidArgumentError("--history needs --store");
  return absl::OkStatus();
}

void StoreLayer::configure(const Options& options, std::size_t /*machines*/, Id /*first*/,
                           Chord::Config& config) {
  constexpr std::uint64_t kArcsPerNode = 4;
  const store::Design design = *store::design_called(options.store);
  if (design == store::Design::kOff) return;
  const std::uint64_t arcs =
      std::min({options.keys, kArcsPerNode * options.nodes, store::kMaxArcs});
  config.store = {.design = design,
                  .replicas = options.replicas.value_or(options.succ_list),
                  .arcs = store::equal_arcs(arcs, config.space),
                  .keys = options.keys};
}

void StoreLayer::take(const Chord::Note& note) {
  if (const auto* own = std::get_if<store::Note>(&note)) checker_.add(*own);
}

void StoreLayer::before_step(LamportTime at, const Step& step) {
  if (context_.options == nullptr) story_.add(at, step);
}

void StoreLayer::look_at_nodes() {
  checker_.catch_up();
  checker_.look_for_recent_losses();
}

void StoreLayer::look_for(const Fault& recorded) {
  const auto is = [&](const char* property) {
    return absl::EqualsIgnoreCase(recorded.property, property);
  };
  const bool broke_an_assumption = is(kFalseSuspicion) && checker_.has_suspected();
  if (broke_an_assumption || is(history::kDurability)) checker_.look_for_losses();
  if (!broke_an_assumption && !is(store::kPlacement)) return;
  std::vector<Id> members = context_.ring.network().ids();
  std::erase_if(members, [this](Id id) { return !has_state(id); });
  const store::Misplaced misplaced = checker_.find_misplaced(members);
  if (misplaced.keys > 0) checker_.report_misplaced(misplaced);
  if (!broke_an_assumption && checker_.totals().unknown + checker_.totals().unavailable > 0)
    checker_.report_misplaced({0, store::kOperationsStillFail});
}

// A failure comes after every earlier turn, and before every later one.
void StoreLayer::before_failure(Id node) {
  checker_.catch_up();
  checker_.before_failure(node);
  are_all_placed_ = false;
}

std::optional<LayerFault> StoreLayer::fault() const {
  std::optional<Fault> found = checker_.fault();
  if (!found) return std::nullopt;
  return LayerFault{*std::move(found)};
}

void StoreLayer::give_work(std::span<const Id> machines, const GiveCommand& give) {
  if (std::exchange(are_all_placed_, true)) return;
  for (std::optional<Id>& host : hosts_) {
    if (host && context_.node_of(*host)->store() == nullptr) host.reset();
  }
  for (std::uint64_t client = 0; client < hosts_.size(); ++client) {
    std::optional<Id>& host = hosts_[client];
    if (host) continue;
    host = draw_member(machines);
    if (host) give(*host, {Chord::kRunClient, client});
    are_all_placed_ = are_all_placed_ && host;
  }
}

bool StoreLayer::has_state(Id node) const {
  return context_.node_of(node)->ring.last_state() != nullptr;
}

std::optional<Id> StoreLayer::draw_member(std::span<const Id> machines) {
  constexpr int kDraws = 16;
  for (int draws = 0; draws < kDraws; ++draws) {
    const Id id = machines[random_.below(static_cast<Slot>(machines.size()))];
    if (has_state(id)) return id;
  }
  return std::nullopt;
}

bool StoreLayer::begin_settling() {
  settling_ = {};
  return true;
}

bool StoreLayer::has_settled() {
  // The first of them may have had no clients.
  constexpr std::uint64_t kRoundsOfRightStore = 3;
  auto& [keys_misplaced, fewest_misplaced, failed_operations, rounds_without_progress,
         rounds_right] = settling_;
  store::Misplaced misplaced = checker_.find_misplaced(context_.ring.network().ids());
  keys_misplaced = misplaced.keys;
  const StoreTotals totals = checker_.totals();
  const std::uint64_t failed = totals.unknown + totals.unavailable;
  // By the clock a client may give up on any node that is slow.
  if (std::exchange(failed_operations, failed) != failed && misplaced.keys == 0 &&
      !context_.config.times_out_by_clock)
    misplaced.example = store::kOperationsStillFail;
  rounds_right = misplaced.example.empty() ? rounds_right + 1 : 0;
  rounds_without_progress = misplaced.keys < fewest_misplaced ? 0 : rounds_without_progress + 1;
  fewest_misplaced = std::min(fewest_misplaced, misplaced.keys);
  const bool is_stuck = rounds_right == 0 && rounds_without_progress > checker_.patience();
  if (!is_stuck && rounds_right < kRoundsOfRightStore) return false;
  checker_.look_for_losses();
  if (is_stuck) checker_.report_misplaced(misplaced);
  return true;
}

std::string StoreLayer::awaited() const {
  if (settling_.keys_misplaced == 0) return "checking the store";
  return absl::StrCat(settling_.keys_misplaced, " keys to move");
}

TickFlags StoreLayer::needed_work() const {
  return settling_.keys_misplaced > 0 ? Chord::kNoStoreRepairs
                                      : Chord::kNoStoreRepairs | Chord::kNoStoreClients;
}

// These are let go only at a checkpoint, even if nothing is recorded.
bool StoreLayer::is_full() const {
  constexpr std::size_t kMostKept = 1024;
  return std::max(checker_.unknown_since_checkpoint(), context_.config.store.requests.size()) >
         kMostKept;
}

void StoreLayer::report(RunResult& result) const {
  const StoreTotals totals = checker_.totals();
  result.fields["store"] = store_json(totals);
  result.fields["store"]["bytes_moved"] = checker_.bytes_moved();
  result.headline +=
      "  the store's history is linearizable, no put was lost, and every key is in its place\n";
  result.summary += store_text(totals);
  if (totals.puts > 0 && totals.gets > 0) return;
  result.warnings.emplace_back(
      "No put or no get was answered, so the store was not tested. Raise --clients, or lengthen "
      "the run.");
}

void StoreLayer::report_absence(const LayerContext& context, RunResult& result) {
  const Options& options = *context.options;
  const Options usual;
  if (options.keys != usual.keys || options.clients != usual.clients || options.replicas)
    result.warnings.emplace_back(
        "--keys, --clients and --replicas had no effect. Use --store chain.");
}

}  // namespace chord
