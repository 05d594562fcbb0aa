#include "builtin/subject/cluster.h"

#include <absl/strings/str_cat.h>

#include <utility>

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
namespace {

class BuiltInCluster final : public Cluster::Parts {
 public:
  explicit BuiltInCluster(std::unique_ptr<CheckedCluster> made)
      : Parts(made->options().seed),
        cluster_(std::move(made)),
        pacer_(*cluster_),
        outages_(*cluster_) {
    if (store_ == nullptr) return;
    store_->checker().listeners.emplace_back(
        [this](history::Stage stage, const history::Operation& operation) {
          if (stage != history::Stage::kBegun) ended_ = {stage, operation};
        });
  }
  // Whoever cares about errors has had them from result().
  ~BuiltInCluster() override { cluster_->close_trace().IgnoreError(); }

  absl::StatusOr<Id> join(Id node) override {
    if (absl::Status status = health(); !status.ok()) return status;
    const Slot slot = cluster_->directory().find(node);
    if (slot == kNoSlot)
      return absl::NotFoundError(
          absl::StrCat("no machine has the identifier ", node, "; see spares()"));
    if (!cluster_->is_vacant(slot))
      return absl::AlreadyExistsError(absl::StrCat(node, " is a member already"));
    if (cluster_->heals()) outages_.suspend();
    cluster_->start_join(slot);
    ConvergenceMonitor settling(*cluster_, pacer_);
    const absl::Status status = run_epochs(
        [&] { return cluster_->is_member(slot) ? std::nullopt : settling.next_epoch(); });
    if (!status.ok()) return status;
    return node;
  }

  absl::Status fail(Id node) override {
    if (absl::Status status = health(); !status.ok()) return status;
    if (!cluster_->ring_state().contains(node))
      return absl::NotFoundError(absl::StrCat(node, " is not a member"));
    if (cluster_->try_fail(cluster_->directory().find(node))) return health();
    if (cluster_->settings().nodes.contact == node)
      return absl::FailedPreconditionError("the contact never fails");
    if (cluster_->is_founding())
      return absl::FailedPreconditionError("the founder has not yet announced enough principals");
    if (store_ != nullptr && !store_->may_fail(node))
      return absl::FailedPreconditionError(
          absl::StrCat(node, " has the last sure copy of some key"));
    return absl::FailedPreconditionError(
        absl::StrCat("the failure of ", node,
                     " would leave a member with no live successor, or too few principals"));
  }

  absl::Status leave(Id /*node*/) override {
    if (absl::Status status = health(); !status.ok()) return status;
    return absl::FailedPreconditionError("the built-in node does not offer to leave; use fail()");
  }

  absl::StatusOr<std::uint64_t> fail_at_once(double share) override {
    absl::Status status = health();
    const std::size_t failed = status.ok() ? cluster_->fail_at_once(share, random) : 0;
    status.Update(health());
    if (!status.ok()) return status;
    return failed;
  }

  absl::Status introduce(Id node, Id to) override {
    if (!cluster_->heals())
      return absl::FailedPreconditionError("only a protocol that heals takes introductions");
    for (const Id id : {node, to}) {
      if (!cluster_->ring_state().contains(id))
        return absl::NotFoundError(absl::StrCat(id, " is not a member"));
    }
    const Slot slot = cluster_->directory().find(to);
    // A member may have yet to hear of its own Join.
    return run_epochs([&]() -> std::optional<EpochPlan> {
      if (cluster_->runtime().node(slot).healer() == nullptr) return pacer_.fair();
      cluster_->runtime().engine().command(slot, {Chord::kIntroduce, node});
      return std::nullopt;
    });
  }

  absl::Status run(std::uint64_t steps) override {
    const std::uint64_t steps_before = count(Count::kSteps);
    StallWatch watch(*cluster_);
    return run_epochs([&]() -> std::optional<EpochPlan> {
      const std::uint64_t done = count(Count::kSteps) - steps_before;
      if (done >= steps) return std::nullopt;
      watch.expect_progress(done, "no node takes a step");
      if (!cluster_->is_founding()) outages_.inject();
      return pacer_.stressful(
          std::min(static_cast<double>(steps - done) / 2, outages_.operations_between()));
    });
  }

  absl::Status wait_for_ideal() override {
    outages_.suspend();
    ConvergenceMonitor settling(*cluster_, pacer_);
    absl::Status status = run_epochs([&] { return settling.next_epoch(); });
    if (status.ok()) cluster_->recorder().checkpoint();
    return status;
  }

  absl::StatusOr<Id> lookup(Id key) override {
    const Id max = cluster_->settings().nodes.space.max();
    if (key > max)
      return absl::InvalidArgumentError(
          absl::StrCat("the key ", key, " is beyond the last identifier, ", max));
    std::vector<lookup::Result> results;
    bool started = false;
    StallWatch watch(*cluster_);
    const absl::Status status = run_epochs([&]() -> std::optional<EpochPlan> {
      if (const Slot origin = draw_member(); !started && origin != kNoSlot) {
        cluster_->runtime().start_lookup(origin, key);
        started = true;
      }
      results = cluster_->runtime().take_lookup_results();
      watch.expect_progress(count(Count::kLookupQueries), "a lookup never ends");
      return results.empty() ? std::optional(pacer_.fair()) : std::nullopt;
    });
    if (!status.ok()) return status;
    if (!results.front().node)
      return absl::UnavailableError(absl::StrCat("the lookup of ", key, " found no live owner"));
    return *results.front().node;
  }

  absl::Status put(const std::string& key, const std::string& value) override {
    return ask_store({key, value}).status();
  }

  absl::StatusOr<std::optional<std::string>> get(const std::string& key) override {
    return ask_store({key});
  }

  [[nodiscard]] std::vector<Member> snapshot() const override {
    return cluster_->ring_state().members();
  }

  [[nodiscard]] std::vector<Id> spares() const override {
    std::vector<Id> ids;
    for (Slot slot = 0; slot < cluster_->directory().size(); ++slot) {
      if (cluster_->is_vacant(slot)) ids.push_back(cluster_->directory().id(slot));
    }
    return ids;
  }

  absl::StatusOr<RunResult> result() override {
    cluster_->runtime().recount();
    cluster_->audit();
    cluster_->look_for_deadlock();
    if (store_ != nullptr) store_->checker().look_for_losses();
    cluster_->report_layer_fault();
    if (absl::Status status = cluster_->flush_trace(); !status.ok()) return status;
    const std::optional<Fault> fault = cluster_->run_checker().first_fault();
    RunResult run = result_with(fault);
    run.fields = {{"steps", count(Count::kSteps)},
                  {"steps_checked", cluster_->run_checker().steps_checked()},
                  {"joins", cluster_->churn_counts().joins},
                  {"failures", cluster_->churn_counts().failures}};
    if (store_ != nullptr) run.fields["store"] = store_json(store_->checker().totals());
    if (std::optional<Recording> recording = cluster_->recorder().recording_to_keep(fault))
      run.recording = unsaved(*std::move(recording));
    save_evidence(built_in_node(), cluster_->options(), false, nullptr, run);
    return run;
  }

 private:
  absl::Status health() {
    const std::optional<Fault> fault = cluster_->run_checker().first_fault();
    if (!fault) return cluster_->trace_status();
    return aborted_by(*fault);
  }

  absl::Status run_epochs(const std::function<std::optional<EpochPlan>()>& next_epoch) {
    absl::Status status = health();
    if (status.ok()) status = drive(*cluster_, pacer_, next_epoch);
    status.Update(health());
    return status;
  }

  [[nodiscard]] std::uint64_t count(Count kind) const { return cluster_->runtime().counts()[kind]; }

  // kNoSlot if the one drawn has yet to hear of its own Join, and so has no state to start from.
  Slot draw_member() {
    const Id key = random.next() & cluster_->settings().nodes.space.max();
    const Slot slot = cluster_->directory().find(cluster_->network().owner_of(key));
    return cluster_->runtime().node(slot).ring.last_state() != nullptr ? slot : kNoSlot;
  }

  // What has had no effect is tried again, while the ring and the store repair themselves.
  absl::StatusOr<std::optional<std::string>> ask_store(const store::Request& request) {
    constexpr int kMostTries = 64;
    if (store_ == nullptr)
      return absl::FailedPreconditionError("the cluster has no store; set Options::store");
    if (request.key.size() > store::kMaxKeyBytes ||
        request.value.value_or("").size() > store::kMaxValueBytes)
      return absl::InvalidArgumentError("a key has at most 1,024 bytes, and a value 65,536");
    for (int tries = 0; tries < kMostTries; ++tries) {
      if (const absl::Status status = ask_store_once(request, tries > 0); !status.ok())
        return status;
      if (ended_->stage == history::Stage::kUnknown)
        return absl::UnknownError("a node did not answer, so the put may or may not take effect");
      if (ended_->stage != history::Stage::kDone) continue;
      const std::optional<std::string>& value = ended_->operation.value;
      return value ? std::optional(value->substr(value->find(':') + 1)) : std::nullopt;
    }
    return absl::UnavailableError("no replica of the key answers");
  }

  absl::Status ask_store_once(store::Request request, bool after_a_round) {
    // The checker needs each value to be put once.
    if (request.value) request.value = absl::StrCat(++puts_, ":", *request.value);
    ended_.reset();
    bool started = false;
    const FairRound round(*cluster_);
    StallWatch watch(*cluster_);
    const std::size_t kind = Chord::Message(store::Message{}).index();
    return run_epochs([&]() -> std::optional<EpochPlan> {
      const bool is_due = !started && (!after_a_round || round.is_over());
      if (const Slot origin = is_due ? draw_member() : kNoSlot; origin != kNoSlot) {
        std::vector<store::Request>& requests = cluster_->runtime().config().store.requests;
        requests.push_back(request);
        cluster_->runtime().engine().command(origin, {Chord::kAskStore, requests.size() - 1});
        started = true;
      }
      watch.expect_progress(
          count(Count::kRoundFinishers) + cluster_->runtime().counts().sent.at(kind),
          "an operation of the store never ends");
      return ended_ ? std::nullopt : std::optional(pacer_.fair());
    });
  }

  std::unique_ptr<CheckedCluster> cluster_;
  StoreLayer* store_ = cluster_->layers().find<StoreLayer>();
  Pacer pacer_;
  Outages outages_;
  std::uint64_t puts_ = 0;
  std::optional<store::Note::Progress> ended_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Cluster::Parts>> start_built_in_cluster(const Options& options) {
  absl::StatusOr<std::unique_ptr<CheckedCluster>> cluster = CheckedCluster::create(options);
  if (!cluster.ok()) return cluster.status();
  return std::make_unique<BuiltInCluster>(*std::move(cluster));
}

}  // namespace chord
