#include "user/settling.h"

#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>

#include <cmath>

#include "spec/paper/standard.h"

namespace chord::hosts {
namespace {

bool checks_routing(const HostTable& table) {
  return table.applies(Check::kRouting) && table.members().size() >= kFewestForRouting;
}

double most_messages_a_lookup(const HostTable& table) {
  return 2 * std::log2(static_cast<double>(table.members().size()));
}

std::uint64_t excess_messages(const HostTable& table, std::uint64_t lookups,
                              std::uint64_t messages) {
  if (!checks_routing(table)) return 0;
  const auto most =
      static_cast<std::uint64_t>(most_messages_a_lookup(table) * static_cast<double>(lookups));
  return messages - std::min(messages, most);
}

Fault after_rounds(const char* property, const std::string& message, std::uint64_t rounds) {
  return {Verdict::kViolated, property, 0,
          absl::StrCat(message, "\nthis is after ", rounds, " rounds with no join or failure")};
}

}  // namespace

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
      const std::uint64_t wrong = try_lookups() + table_.lookups.awaited();
      // A lookup runs the hosts' code too.
      distance = measure_ring();
      if (distance == kOnlyLookupsLeft) distance[2] = wrong;
    }
    const bool is_right = distance[0] == 0 && distance[1] == 0;
    if (distance[2] == 0) {
      ++table_.totals.settlings;
      count_routing();
      table_.totals.rounds_to_settle += rounds_ + 1 - right;
      return std::nullopt;
    }
    if (distance < nearest) {
      nearest = distance;
      idle = 0;
    }
    if (idle < settle_limits) continue;
    if (!is_right) return wrong_ring(table_, setup_, rounds_);
    if (right <= kRoundsRight) continue;
    if (std::optional<Fault> fault = fault_of_lookups()) return fault;
  }
}

std::optional<Fault> Settling::fault_of_lookups() {
  if (wrong_now_ > 0) return wrong_lookups(*lookups_, setup_, rounds_);
  if (table_.lookups.awaited() > 0) return lost_lookups(table_, rounds_);
  std::optional<Fault> fault = costly_lookups(table_, lookups_->size(), messages_asking_, rounds_);
  if (fault) count_routing();
  return fault;
}

void Settling::count_routing() {
  if (checks_routing(table_) && messages_asking_ > 0)
    table_.totals.hazard(Check::kRouting) += lookups_->size();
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
  const auto excess = [this] {
    return excess_messages(table_, lookups_->size(), messages_asking_);
  };
  const bool asks =
      (wrong_now_ == 0 && excess() == 0) || rounds_ > asked_in_round_ + kRoundsToAnswer;
  const std::uint64_t sent_before = table_.totals.messages_between_hosts();
  if (asks) {
    asked_in_round_ = rounds_;
    lookups_->ask(driver_);
  }
  wrong_now_ = lookups_->count_wrong();
  if (asks)
    messages_asking_ = wrong_now_ == 0 ? table_.totals.messages_between_hosts() - sent_before : 0;
  if (is_first)
    table_.totals += {.lookups = lookups_->size(), .wrong_lookups = lookups_->wrong_answers()};
  if (lookups_->wrong_answers() > wrong_before) askings_owed_ = kAskingsAfterAWrongAnswer;
  // It can be zero already, if the last asking was right but disturbed the ring.
  if (wrong_now_ == 0 && askings_owed_ > 0) --askings_owed_;
  return wrong_now_ + askings_owed_ + excess();
}

Fault never_left(const Setup& setup, Slot slot, std::uint64_t rounds) {
  return after_rounds(
      kNeverLeft,
      "host " + setup.hosts[slot].name + " was asked to leave, and has not said that it has left",
      rounds);
}

Fault lost_lookups(const HostTable& table, std::uint64_t rounds) {
  return after_rounds(kLostLookup, table.lookups.describe_awaited(), rounds);
}

std::optional<Fault> costly_lookups(const HostTable& table, std::uint64_t lookups,
                                    std::uint64_t messages, std::uint64_t rounds) {
  if (excess_messages(table, lookups, messages) == 0) return std::nullopt;
  return after_rounds(
      kRouting,
      absl::StrFormat(
          "a lookup takes %.1f messages on average in a settled ring of %d, and 2 log2 N is %.1f",
          static_cast<double>(messages) / static_cast<double>(lookups), table.members().size(),
          most_messages_a_lookup(table)),
      rounds);
}

Fault wrong_lookups(const LookupBatch& lookups, const Setup& setup, std::uint64_t rounds) {
  return after_rounds(kWrongLookup, lookups.describe(setup), rounds);
}

Fault wrong_ring(const HostTable& table, const Setup& setup, std::uint64_t rounds) {
  constexpr std::size_t kNamed = 5;
  std::vector<std::string> lines;
  if (const any::Unsettled wrong = table.wrong_pointers(); wrong.error > 0)
    lines.push_back(any::describe(table.members(), wrong, table.spell));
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
