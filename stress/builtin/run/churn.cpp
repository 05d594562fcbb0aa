#include "builtin/run/churn.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>
#include <utility>

#include "builtin/run/pacer.h"
#include "common/prefetch.h"

namespace chord {
namespace {

constexpr std::uint64_t kChurnStream = 0xc4;
constexpr double kBurstBatches = 4;
constexpr std::size_t kDrawnAhead = 4;
// The ring's size wanders by this much, or by a twelfth if that is more.
constexpr std::size_t kLeastSizeSwing = 3;

// A search gives up after a while, since a large ring that is damaged may have no principal at all.
constexpr Slot kMostTried = 512;

template <class Predicate>
std::optional<Slot> first_from(Slot start, Slot slots, const Predicate& wanted) {
  for (Slot i = 0; i < std::min(slots, kMostTried); ++i) {
    const Slot slot = i < slots - start ? start + i : i - (slots - start);
    if (wanted(slot)) return slot;
  }
  return std::nullopt;
}

}  // namespace

Churn::Churn(CheckedCluster& cluster)
    : cluster_(cluster), random_(cluster.options().seed, kChurnStream) {
  const std::size_t nodes = cluster.options().nodes;
  const std::size_t swing = std::max(nodes / 12, kLeastSizeSwing);
  fewest_ = nodes > swing ? nodes - swing : 1;
  most_ = nodes + swing;
  const double earned_in_longest_epoch =
      cluster.options().churn * most_operations_per_epoch(cluster.settings());
  batch_ = std::max(1.0, std::min(static_cast<double>(nodes) / 64, earned_in_longest_epoch));
  for (std::uint32_t& weight : weights_) weight = 1 + random_.below(4U);
}

double Churn::operations_per_batch() const {
  if (is_uniform())
    return std::max(threshold_ - credit_, 0.0) / std::max(cluster_.options().churn, 1e-12);
  return batch_ / std::max(cluster_.options().churn, 1e-12);
}

void Churn::inject() {
  earn_credit();
  if (cluster_.options().stale_joins > 0) note_lookup();
  if (is_uniform()) return inject_independently();
  if (credit_ < threshold_) return;
  spend();
  if (safepoints_left_in_pattern_-- == 0) choose_pattern();
}

// A Poisson process: the credit between two events is exponential.
void Churn::inject_independently() {
  while (credit_ >= threshold_) {
    credit_ -= std::exchange(threshold_, -std::log(1 - random_.unit()));

    events_[static_cast<std::size_t>(Pattern::kUniform)] +=
        leans_to_join() ? join(any_vacancy()) : fail(any_member());
  }
}

// Taking the next member from a random slot would favour those after long gaps.
std::optional<Slot> Churn::any_member() {
  if (cluster_.size() == 0) return std::nullopt;
  Slot slot = random_slot();
  while (!cluster_.is_member(slot)) slot = random_slot();
  return slot;
}

std::optional<Slot> Churn::any_vacancy() {
  return cluster_.vacancy_from(random_.below(cluster_.directory().size()));
}

bool Churn::is_uniform() const { return cluster_.options().churn_mix == ChurnMix::kUniform; }

void Churn::inject_last() {
  if (cluster_.options().churn == 0) return;
  // For measuring, always the same kind of event.
  if (is_uniform() && fail(any_member()) > 0) {
    ++events_[static_cast<std::size_t>(Pattern::kUniform)];
    return;
  }
  earn_credit();
  pattern_ = Pattern::kUniform;
  credit_ = std::max(credit_, 1.0);
  spend();
}

void Churn::earn_credit() {
  const std::uint64_t stabilizes = cluster_.runtime().counts()[Count::kStabilizes];
  credit_ += cluster_.options().churn * static_cast<double>(stabilizes - stabilizes_paid_);
  stabilizes_paid_ = stabilizes;
  // What the guard keeps refusing is not owed for ever.
  credit_ = std::min(credit_, 4 * kBurstBatches * batch_);
}

void Churn::choose_pattern() {
  std::uint32_t draw = random_.below(std::accumulate(weights_.begin(), weights_.end(), 0U));
  std::size_t index = 0;
  while (draw >= weights_[index]) draw -= weights_[index++];
  pattern_ = static_cast<Pattern>(index);
  safepoints_left_in_pattern_ = pattern_ == Pattern::kBurst ? 0 : random_.below(12U);
  threshold_ = pattern_ == Pattern::kBurst ? kBurstBatches * batch_ : 1;
}

void Churn::spend() {
  constexpr int kMaxMissesInARow = 4;
  for (int misses = 0; credit_ >= 1 && misses < kMaxMissesInARow;) {
    Pattern played = pattern_;
    std::uint64_t events = play_pattern();
    if (events == 0) {
      played = Pattern::kUniform;
      events = play_uniform();
    }
    events_[static_cast<std::size_t>(played)] += events;
    credit_ -= static_cast<double>(events);
    misses = events == 0 ? misses + 1 : 0;
  }
}

std::uint64_t Churn::play_pattern() {
  switch (pattern_) {
    case Pattern::kOneGap: return join_one_gap();
    case Pattern::kNeighbours: return leans_to_join() ? 0 : fail_neighbours();
    case Pattern::kInstantRejoin: return fail_and_rejoin();
    case Pattern::kMidStep: return leans_to_join() ? 0 : fail_in_mid_step();
    case Pattern::kPrincipals: return fail_principal();
    case Pattern::kUniform:
    case Pattern::kBurst: break;
  }
  return play_uniform();
}

std::uint64_t Churn::play_uniform() {
  return leans_to_join() ? join(any_vacancy()) : fail(member_from(random_slot()));
}

std::uint64_t Churn::join_one_gap() {
  // A random vacancy is likely to lie in a long gap; the longest of a few is more so.
  constexpr std::size_t kSamples = 8;
  const Slot slots = cluster_.directory().size();
  if (!has_room_for(2)) return 0;
  Slot best_first = 0;
  Slot best_length = 0;
  std::array<std::optional<Slot>, kSamples> samples;
  for (std::optional<Slot>& sample : samples) {
    sample = any_vacancy();
    prefetch(&cluster_.runtime().topology().is_up[sample.value_or(0)]);
  }
  for (const std::optional<Slot>& first : samples) {
    const std::optional<Slot> end = first ? member_from(*first) : std::nullopt;
    if (!end || (*end + slots - *first) % slots <= best_length) continue;
    best_first = *first;
    best_length = (*end + slots - *first) % slots;
  }
  std::uint64_t events = 0;
  for (Slot i = 0; i < best_length; ++i) {
    const Slot slot = (best_first + i) % slots;
    if (cluster_.is_vacant(slot)) events += join(slot);
  }
  return events;
}

// The guard allows r - 1 in a row. Without it, one more breaks the assumption.
std::uint64_t Churn::fail_neighbours() {
  const Options& options = cluster_.options();
  const std::uint64_t most =
      std::max<std::uint64_t>(options.succ_list - (options.guard ? 1 : 0), 1);
  const std::uint64_t wanted = random_.chance(0.5) ? most : 1 + random_.below(most);
  const Slot start = random_slot();
  std::uint64_t events = 0;
  // A run of neighbours may take the size below its usual floor.
  for (; events < wanted; ++events) {
    const std::optional<Slot> victim = member_from(start);
    if (!victim || !cluster_.try_fail(*victim)) break;
  }
  return events;
}

std::uint64_t Churn::fail_and_rejoin() {
  const std::optional<Slot> victim = member_from(random_slot());
  if (fail(victim) == 0) return 0;
  return 1 + join(victim);
}

std::uint64_t Churn::fail_in_mid_step() {
  const std::optional<Slot> victim = cluster_.runtime().engine().draw_caller(random_);
  return victim && cluster_.is_member(*victim) ? fail(victim) : 0;
}

std::uint64_t Churn::fail_principal() {
  const auto is_principal = [&](Slot slot) {
    return cluster_.is_member(slot) && cluster_.is_principal(slot);
  };
  // In a small ring this goes on past the usual floor, down to r + 1 principals.
  const bool small = cluster_.options().nodes <= Checker<Id>::kSmallNetwork;
  if (!small && !can_spare_a_member()) return 0;
  const std::optional<Slot> victim =
      first_from(random_slot(), cluster_.directory().size(), is_principal);
  return victim && cluster_.try_fail(*victim) ? 1 : 0;
}

std::uint64_t Churn::join(std::optional<Slot> slot) {
  if (!slot || !has_room_for(1) || !cluster_.is_vacant(*slot)) return 0;
  const std::optional<OldLookup> old = take_old_lookup();
  old ? cluster_.start_join(old->joiner, old->new_prdc) : cluster_.start_join(*slot);
  return 1;
}

void Churn::note_lookup() {
  constexpr std::size_t kKept = 16;
  const std::optional<Slot> joiner = any_vacancy();
  const auto& members = cluster_.ring_state().entries();
  if (!joiner || members.empty()) return;
  const Id id = cluster_.directory().id(*joiner);
  const auto next = members.lower_bound(id);
  const auto& [new_prdc, entry] = *std::prev(next == members.begin() ? members.end() : next);
  if (!between(new_prdc, id, entry.state.succ.front())) return;
  if (old_lookups_.size() == kKept) old_lookups_.erase(old_lookups_.begin() + random_.below(4));
  old_lookups_.push_back({*joiner, new_prdc, cluster_.recorder().steps_before()});
}

std::optional<Churn::OldLookup> Churn::take_old_lookup() {
  std::erase_if(old_lookups_, [&](const OldLookup& old) {
    return !cluster_.is_vacant(old.joiner) || old.recording != cluster_.recorder().steps_before();
  });
  if (old_lookups_.empty() || !random_.chance(cluster_.options().stale_joins)) return std::nullopt;
  return old_lookups_[random_.below(old_lookups_.size())];
}

std::uint64_t Churn::fail(std::optional<Slot> slot) {
  return slot && can_spare_a_member() && cluster_.try_fail(*slot) ? 1 : 0;
}

bool Churn::has_room_for(std::size_t joins) const {
  return cluster_.size() + cluster_.joiners() + joins <= most_;
}

bool Churn::can_spare_a_member() const { return cluster_.size() > fewest_; }

bool Churn::leans_to_join() {
  const std::size_t size = cluster_.size() + cluster_.joiners() / 2;
  return !can_spare_a_member() ||
         (has_room_for(1) && fewest_ + random_.below(most_ - fewest_) >= size);
}

// Where to look for a member. A large ring's are drawn early, since to wait for memory is serial
// work.
Slot Churn::random_slot() {
  const Slot slot = random_.below(cluster_.directory().size());
  if (!cluster_.checks_in_parallel()) return slot;
  cluster_.prefetch(slot);
  drawn_.push_back(slot);
  if (drawn_.size() <= kDrawnAhead) return random_slot();
  const Slot oldest = drawn_.front();
  drawn_.erase(drawn_.begin());
  return oldest;
}

std::optional<Slot> Churn::member_from(Slot start) const {
  const std::span<const std::uint8_t> is_up = cluster_.runtime().topology().is_up;
  const std::size_t ahead = std::min<std::size_t>(is_up.size() - start, kMostTried);
  // Many slots at a time, since this is serial work.
  const void* found = std::memchr(&is_up[start], 1, ahead);
  if (found == nullptr)
    found = std::memchr(is_up.data(), 1, std::min<std::size_t>(start, kMostTried - ahead));
  if (found == nullptr) return std::nullopt;
  return static_cast<Slot>(static_cast<const std::uint8_t*>(found) - is_up.data());
}

}  // namespace chord
