#include "builtin/run/churn_meter.h"

#include <algorithm>

namespace chord {
namespace {

double share_of_wrong_successors(const RingState<Id>& network) {
  const auto& members = network.entries();
  if (members.empty()) return 0;
  std::size_t wrong = 0;
  const State* before = &members.rbegin()->second.state;
  for (const auto& [id, entry] : members) {
    wrong += before->succ.empty() || before->succ.front() != id ? 1 : 0;
    before = &entry.state;
  }
  return static_cast<double>(wrong) / static_cast<double>(members.size());
}

}  // namespace

ChurnMeter::ChurnMeter(CheckedCluster& cluster)
    : cluster_(cluster),
      began_(cluster.working_time()),
      counts_before_(cluster.runtime().counts()) {
  // A safepoint costs as much as some stabilizes, and on threads as some microseconds.
  constexpr double kFewestStabilizesBetween = 64;
  const Options& options = cluster.options();
  if (options.period.count() == 0) return;
  between_samples_ =
      std::max(absl::FromChrono(options.period) *
                   std::max(0.5, kFewestStabilizesBetween / static_cast<double>(options.nodes)),
               absl::Microseconds(50));
  next_sample_ = began_ + between_samples_;
  for (Slot slot = 0; slot < cluster.directory().size(); ++slot)
    use_before_.push_back(use_of(slot));
}

ChurnMeter::MachineUse ChurnMeter::use_of(Slot slot) const {
  return {cluster_.runtime().engine().messages_sent_by(slot), cluster_.seconds_up(slot)};
}

void ChurnMeter::update() {
  const absl::Duration now = cluster_.working_time();
  node_seconds_ += absl::ToDoubleSeconds(now - std::exchange(last_, now)) *
                   static_cast<double>(cluster_.size() + cluster_.joiners());
  if (now < next_sample_) return;
  next_sample_ = now + between_samples_ - (now - next_sample_) % between_samples_;
  take_sample();
}

void ChurnMeter::take_sample() {
  constexpr std::size_t kMostSums = 1024;
  if (samples_ == kMostSums * samples_in_a_sum_) {
    for (std::size_t i = 0; i < kMostSums / 2; ++i) sums_[i] = sums_[2 * i] + sums_[2 * i + 1];
    sums_.resize(kMostSums / 2);
    samples_in_a_sum_ *= 2;
  }
  if (samples_++ % samples_in_a_sum_ == 0) sums_.push_back(0);
  sums_.back() += share_of_wrong_successors(cluster_.ring_state());
}

ChurnMeasures ChurnMeter::measures() const {
  ChurnMeasures measures{node_seconds_, cluster_.runtime().counts().since(counts_before_)};
  // A machine that was up for a moment has had little but its join to do.
  const double long_enough = absl::ToDoubleSeconds(
      std::min(10 * absl::FromChrono(cluster_.options().period), (last_ - began_) / 2));
  for (Slot slot = 0; slot < use_before_.size(); ++slot) {
    const MachineUse now = use_of(slot);
    if (const double up = now.seconds_up - use_before_[slot].seconds_up; up > long_enough)
      measures.loads.push_back(static_cast<double>(now.sent - use_before_[slot].sent) / up);
  }
  std::ranges::sort(measures.loads);
  for (std::size_t i = 0; i < samples_ / samples_in_a_sum_; ++i)
    measures.wrong_successors.push_back(sums_[i] / static_cast<double>(samples_in_a_sum_));
  return measures;
}

}  // namespace chord
