#include "chord/cluster.h"

#include <absl/strings/str_cat.h>

#include <utility>

#include "api/runs.h"
#include "api/subjects.h"
#include "builtin/layers/store.h"
#include "builtin/run/convergence_monitor.h"
#include "builtin/run/drive.h"
#include "builtin/run/outages.h"
#include "builtin/run/setup.h"
#include "builtin/subject/output.h"
#include "builtin/subject/subject.h"
#include "core/evidence.h"
#include "core/store_output.h"

namespace chord {

class Cluster::Parts {
 public:
  explicit Parts(std::unique_ptr<CheckedCluster> made)
      : cluster(std::move(made)),
        pacer(*cluster),
        outages(*cluster),
        random(cluster->options().seed) {
    if (store == nullptr) return;
    store->checker().listeners.emplace_back(
        [this](history::Stage stage, const history::Operation& operation) {
          if (stage != history::Stage::kBegun) ended = {stage, operation};
        });
  }
  Parts(const Parts&) = delete;
  Parts& operator=(const Parts&) = delete;
  // Whoever cares about errors has had them from outcome().
  ~Parts() { cluster->close_trace().IgnoreError(); }

  absl::Status health() {
    const std::optional<Fault> fault = cluster->run_checker().first_fault();
    if (!fault) return cluster->trace_status();
    return absl::AbortedError(describe_fault(*fault));
  }

  absl::Status run(const std::function<std::optional<EpochPlan>()>& next_epoch) {
    absl::Status status = health();
    if (status.ok()) status = drive(*cluster, pacer, next_epoch);
    status.Update(health());
    return status;
  }

  [[nodiscard]] std::uint64_t count(Count kind) const { return cluster->runtime().counts()[kind]; }

  // kNoSlot if the one drawn has yet to hear of its own Join, and so has no state to start from.
  Slot draw_member() {
    const Id key = random.next() & cluster->settings().nodes.space.max();
    const Slot slot = cluster->directory().find(cluster->network().owner_of(key));
    return cluster->runtime().node(slot).ring.last_state() != nullptr ? slot : kNoSlot;
  }

  // What has had no effect is tried again, while the ring and the store repair themselves.
  absl::StatusOr<std::optional<std::string>> ask_store(const store::Request& request) {
    constexpr int kMostTries = 64;
    if (store == nullptr)
      return absl::FailedPreconditionError("the cluster has no store; set Options::store");
    if (request.key.size() > store::kMaxKeyBytes ||
        request.value.value_or("").size() > store::kMaxValueBytes)
      return absl::InvalidArgumentError("a key has at most 1,024 bytes, and a value 65,536");
    for (int tries = 0; tries < kMostTries; ++tries) {
      if (const absl::Status status = ask_store_once(request, tries > 0); !status.ok())
        return status;
      if (ended->stage == history::Stage::kUnknown)
        return absl::UnknownError("a node did not answer, so the put may or may not take effect");
      if (ended->stage != history::Stage::kDone) continue;
      const std::optional<std::string>& value = ended->operation.value;
      return value ? std::optional(value->substr(value->find(':') + 1)) : std::nullopt;
    }
    return absl::UnavailableError("no replica of the key answers");
  }

  absl::Status ask_store_once(store::Request request, bool after_a_round) {
    // The checker needs each value to be put once.
    if (request.value) request.value = absl::StrCat(++puts, ":", *request.value);
    ended.reset();
    bool started = false;
    const FairRound round(*cluster);
    StallWatch watch(*cluster);
    const std::size_t kind = Chord::Message(store::Message{}).index();
    return run([&]() -> std::optional<EpochPlan> {
      const bool is_due = !started && (!after_a_round || round.is_over());
      if (const Slot origin = is_due ? draw_member() : kNoSlot; origin != kNoSlot) {
        std::vector<store::Request>& requests = cluster->runtime().config().store.requests;
        requests.push_back(request);
        cluster->runtime().engine().command(origin, {Chord::kAskStore, requests.size() - 1});
        started = true;
      }
      watch.expect_progress(
          count(Count::kRoundFinishers) + cluster->runtime().counts().sent.at(kind),
          "an operation of the store never ends");
      return ended ? std::nullopt : std::optional(pacer.fair());
    });
  }

  std::unique_ptr<CheckedCluster> cluster;
  StoreLayer* store = cluster->layers().find<StoreLayer>();
  Pacer pacer;
  Outages outages;
  Random random;
  std::uint64_t puts = 0;
  std::optional<store::Note::Progress> ended;
  // A fault's files are written once.
  std::optional<Outcome> last_word;
};

Cluster::Cluster(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}
Cluster::Cluster(Cluster&&) noexcept = default;
Cluster& Cluster::operator=(Cluster&&) noexcept = default;
Cluster::~Cluster() = default;

absl::StatusOr<Cluster> Cluster::start(const Options& options) {
  if (&subject_for(options) != &built_in_node()) {
    return absl::InvalidArgumentError(
        "a Cluster runs the built-in node or a Variant; give a Node or a program to stress()");
  }
  absl::StatusOr<std::unique_ptr<CheckedCluster>> cluster = CheckedCluster::create(options);
  if (!cluster.ok()) return cluster.status();
  return Cluster(std::make_unique<Parts>(*std::move(cluster)));
}

absl::StatusOr<Id> Cluster::join() {
  const std::vector<Id> candidates = spares();
  if (candidates.empty())
    return absl::ResourceExhaustedError("every machine of the cluster is a member");
  const Id node = candidates[parts_->random.below(candidates.size())];
  if (absl::Status status = join(node); !status.ok()) return status;
  return node;
}

absl::Status Cluster::join(Id node) {
  CheckedCluster& cluster = *parts_->cluster;
  if (absl::Status status = parts_->health(); !status.ok()) return status;
  const Slot slot = cluster.directory().find(node);
  if (slot == kNoSlot)
    return absl::NotFoundError(
        absl::StrCat("no machine has the identifier ", node, "; see spares()"));
  if (!cluster.is_vacant(slot))
    return absl::AlreadyExistsError(absl::StrCat(node, " is a member already"));
  if (cluster.heals()) parts_->outages.suspend();
  cluster.start_join(slot);
  ConvergenceMonitor settling(cluster, parts_->pacer);
  return parts_->run(
      [&] { return cluster.is_member(slot) ? std::nullopt : settling.next_epoch(); });
}

absl::Status Cluster::fail(Id node) {
  CheckedCluster& cluster = *parts_->cluster;
  if (absl::Status status = parts_->health(); !status.ok()) return status;
  if (!cluster.network().contains(node))
    return absl::NotFoundError(absl::StrCat(node, " is not a member"));
  if (cluster.try_fail(cluster.directory().find(node))) return parts_->health();
  if (cluster.settings().nodes.contact == node)
    return absl::FailedPreconditionError("the contact never fails");
  if (cluster.is_founding())
    return absl::FailedPreconditionError("the founder has not yet announced enough principals");
  if (parts_->store != nullptr && !parts_->store->may_fail(node))
    return absl::FailedPreconditionError(absl::StrCat(node, " has the last sure copy of some key"));
  return absl::FailedPreconditionError(
      absl::StrCat("the failure of ", node,
                   " would leave a member with no live successor, or too few principals"));
}

absl::StatusOr<std::uint64_t> Cluster::fail_at_once(double share) {
  if (!(share >= 0 && share <= 1))
    return absl::InvalidArgumentError("the share is out of range; use 0 to 1");
  absl::Status status = parts_->health();
  const std::size_t failed = status.ok() ? parts_->cluster->fail_at_once(share, parts_->random) : 0;
  status.Update(parts_->health());
  if (!status.ok()) return status;
  return failed;
}

absl::Status Cluster::introduce(Id node, Id to) {
  CheckedCluster& cluster = *parts_->cluster;
  if (!cluster.heals())
    return absl::FailedPreconditionError("only a protocol that heals takes introductions");
  for (const Id id : {node, to}) {
    if (!cluster.network().contains(id))
      return absl::NotFoundError(absl::StrCat(id, " is not a member"));
  }
  const Slot slot = cluster.directory().find(to);
  // A member may have yet to hear of its own Join.
  return parts_->run([&]() -> std::optional<EpochPlan> {
    if (cluster.runtime().node(slot).healer == nullptr) return parts_->pacer.fair();
    cluster.runtime().engine().command(slot, {Chord::kIntroduce, node});
    return std::nullopt;
  });
}

absl::Status Cluster::run(std::uint64_t steps) {
  const std::uint64_t steps_before = parts_->count(Count::kSteps);
  StallWatch watch(*parts_->cluster);
  return parts_->run([&]() -> std::optional<EpochPlan> {
    const std::uint64_t done = parts_->count(Count::kSteps) - steps_before;
    if (done >= steps) return std::nullopt;
    watch.expect_progress(done, "no node takes a step");
    const CheckedCluster& cluster = *parts_->cluster;
    if (!cluster.is_founding()) parts_->outages.inject();
    return parts_->pacer.stressful(
        std::min(static_cast<double>(steps - done) / 2, parts_->outages.operations_between()));
  });
}

absl::Status Cluster::wait_for_ideal() {
  parts_->outages.suspend();
  ConvergenceMonitor settling(*parts_->cluster, parts_->pacer);
  absl::Status status = parts_->run([&] { return settling.next_epoch(); });
  if (status.ok()) parts_->cluster->recorder().checkpoint();
  return status;
}

absl::StatusOr<Id> Cluster::lookup(Id key) {
  CheckedCluster& cluster = *parts_->cluster;
  const Id max = cluster.settings().nodes.space.max();
  if (key > max)
    return absl::InvalidArgumentError(
        absl::StrCat("the key ", key, " is beyond the last identifier, ", max));
  std::vector<lookup::Result> results;
  bool started = false;
  StallWatch watch(cluster);
  const absl::Status status = parts_->run([&]() -> std::optional<EpochPlan> {
    if (const Slot origin = parts_->draw_member(); !started && origin != kNoSlot) {
      cluster.runtime().start_lookup(origin, key);
      started = true;
    }
    results = cluster.runtime().take_lookup_results();
    watch.expect_progress(parts_->count(Count::kLookupQueries), "a lookup never ends");
    return results.empty() ? std::optional(parts_->pacer.fair()) : std::nullopt;
  });
  if (!status.ok()) return status;
  if (!results.front().node)
    return absl::UnavailableError(absl::StrCat("the lookup of ", key, " found no live owner"));
  return *results.front().node;
}

absl::Status Cluster::put(const std::string& key, const std::string& value) {
  return parts_->ask_store({key, value}).status();
}

absl::StatusOr<std::optional<std::string>> Cluster::get(const std::string& key) {
  return parts_->ask_store({key});
}

std::vector<Member> Cluster::snapshot() const { return parts_->cluster->network().members(); }

std::vector<Id> Cluster::spares() const {
  const CheckedCluster& cluster = *parts_->cluster;
  std::vector<Id> ids;
  for (Slot slot = 0; slot < cluster.directory().size(); ++slot) {
    if (cluster.is_vacant(slot)) ids.push_back(cluster.directory().id(slot));
  }
  return ids;
}

absl::StatusOr<Outcome> Cluster::outcome() {
  CheckedCluster& cluster = *parts_->cluster;
  if (parts_->last_word) return *parts_->last_word;
  cluster.runtime().recount();
  cluster.audit();
  cluster.look_for_deadlock();
  if (parts_->store != nullptr) parts_->store->checker().look_for_losses();
  cluster.report_layer_fault();
  if (absl::Status status = cluster.flush_trace(); !status.ok()) return status;
  const std::optional<Fault> fault = cluster.run_checker().first_fault();
  RunResult run = result_with(fault);
  run.fields = {{"steps", parts_->count(Count::kSteps)},
                {"steps_checked", cluster.run_checker().steps_checked()},
                {"joins", cluster.churn_counts().joins},
                {"failures", cluster.churn_counts().failures}};
  if (parts_->store != nullptr) run.fields["store"] = store_json(parts_->store->checker().totals());
  if (std::optional<Recording> recording = cluster.recorder().recording_to_keep(fault))
    run.recording = unsaved(*std::move(recording));
  save_evidence(built_in_node(), cluster.options(), false, nullptr, run);
  absl::StatusOr<Outcome> result = outcome_of(run);
  if (fault && result.ok()) parts_->last_word = *result;
  return result;
}

}  // namespace chord
