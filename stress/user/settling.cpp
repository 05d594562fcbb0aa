#include "user/settling.h"

#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>

#include "spec/paper/standard.h"

namespace chord::hosts {

std::optional<Fault> Settling::run() {
  constexpr std::uint64_t kRoundsRight = 4;
  constexpr Distance kOnlyLookupsLeft = {0, 0, kNotAsked};
  driver_.flow();
  Distance nearest = {kNotAsked, 0, 0};
  for (std::uint64_t right = 0, idle = 0;; ++idle) {
    const std::uint64_t settle_limits = right >= kRoundsRight
                                            ? driver_.settle_limits().rounds_for_lookups
                                            : driver_.settle_limits().rounds;
    // Hosts that tick together may keep getting in one another's way, so the last rounds are fair.
    play_round(idle >= settle_limits - settle_limits / 4);
    Distance distance = measure_ring();
    right = distance == kOnlyLookupsLeft ? right + 1 : 0;
    if (right >= kRoundsRight) {
      const std::uint64_t wrong = try_lookups();
      // A lookup runs the hosts' code too.
      distance = measure_ring();
      if (distance == kOnlyLookupsLeft) distance[2] = wrong;
    }
    const bool is_right = distance[0] == 0 && distance[1] == 0;
    if (distance[2] == 0) {
      ++table_.totals.settlings;
      table_.totals.rounds_to_settle += rounds_ + 1 - right;
      return std::nullopt;
    }
    if (distance < nearest) {
      nearest = distance;
      idle = 0;
    }
    if (idle >= settle_limits && (!is_right || (right > kRoundsRight && wrong_now_ > 0)))
      return is_right ? wrong_lookups(*lookups_, setup_, rounds_)
                      : wrong_ring(table_, setup_, rounds_);
  }
}

Settling::Distance Settling::measure_ring() const {
  return {table_.up().size() - table_.joined().size(), table_.wrong_pointers().error, kNotAsked};
}

void Settling::play_round(bool one_at_a_time) {
  ++rounds_;
  const std::span<const Slot> up = table_.up();
  const std::size_t together = one_at_a_time ? 1 : up.size();
  for (std::size_t first = 0; first < up.size(); first += together) {
    driver_.allow_ticks(up.subspan(first, together), 1, random_);
    driver_.flow();
  }
}

// Fingers may still be stale, and an answer may take some ticks, so it asks again now and then. But
// a node that is wrong at random must not pass by luck: after a wrong answer, all must be right
// many times in a row.
std::uint64_t Settling::try_lookups() {
  constexpr std::uint64_t kRoundsToAnswer = 8;
  constexpr std::uint64_t kAskingsAfterAWrongAnswer = 16;
  const bool is_first = !lookups_;
  if (is_first) lookups_.emplace(table_, setup_.bits, action_.lookups, random_);
  const std::uint64_t wrong_before = lookups_->wrong_answers();
  if (wrong_now_ == 0 || rounds_ > asked_in_round_ + kRoundsToAnswer) {
    asked_in_round_ = rounds_;
    lookups_->ask(driver_);
  }
  wrong_now_ = lookups_->count_wrong();
  if (is_first)
    table_.totals += {.lookups = lookups_->size(), .wrong_lookups = lookups_->wrong_answers()};
  if (lookups_->wrong_answers() > wrong_before) askings_owed_ = kAskingsAfterAWrongAnswer;
  // It can be zero already, if the last asking was right but disturbed the ring.
  if (wrong_now_ == 0 && askings_owed_ > 0) --askings_owed_;
  return wrong_now_ + askings_owed_;
}

namespace {

Fault after_rounds(const char* property, const std::string& message, std::uint64_t rounds) {
  return {Verdict::kViolated, property, 0,
          absl::StrCat(message, "\nthis is after ", rounds, " rounds with no join or failure")};
}

}  // namespace

Fault wrong_lookups(const LookupBatch& lookups, const Setup& setup, std::uint64_t rounds) {
  return after_rounds("Lookup", lookups.describe(setup), rounds);
}

Fault wrong_ring(const HostTable& table, const Setup& setup, std::uint64_t rounds) {
  constexpr std::size_t kNamed = 5;
  std::vector<std::string> lines;
  if (const any::Unsettled wrong = table.wrong_pointers(); wrong.error > 0) {
    lines.push_back(
        any::describe(table.members(), wrong, [&](const WideId& id) { return table.spell(id); }));
  }
  for (const Slot slot : table.up()) {
    if (!table.has_joined(slot) && lines.size() < kNamed)
      lines.push_back("host " + setup.hosts[slot].name + " has not joined: it reports no member");
  }
  return after_rounds(kConvergence, absl::StrJoin(lines, "\n"), rounds);
}

void Settling::observe() const {
  table_.observe("settled");
  if (lookups_) lookups_->observe();
}

}  // namespace chord::hosts
