#include "hosts/driver.h"

#include <absl/strings/str_cat.h>

namespace chord::hosts {

void Driver::command(Slot slot, LocalCommand command) {
  is_quiet_ = false;
  network_.command(slot, command);
}

void Driver::start(Slot slot, Slot via, std::uint32_t seed) {
  roster_.start(slot);
  command(slot, hosted::Hosted::command(hosted::Hosted::kStart, seed, via));
  roster_.take(network_.take_logs());
  between_runs_();
}

void Driver::fail(Slot slot) {
  is_quiet_ = false;
  roster_.fail(slot);
  network_.fail(slot);
}

std::uint64_t Driver::ask(Slot slot, const WideId& key, hosted::Hosted::CommandKind kind) {
  const auto token = static_cast<std::uint32_t>(network_.keys.size());
  network_.keys.push_back(key);
  command(slot, hosted::Hosted::command(kind, token));
  return token;
}

void Driver::allow_ticks(std::span<const Slot> slots, std::uint64_t ticks, Random& random) {
  const auto kind = is_quiet_ ? hosted::Hosted::kTicksAfterQuiet : hosted::Hosted::kTicks;
  ticks_allowed_ = ticks;
  std::optional<std::vector<Slot>> contacts;
  for (const Slot slot : slots) {
    Slot via = kNoSlot;
    if (!roster_.has_joined(slot)) {
      if (!contacts) contacts = roster_.joined();
      if (!contacts->empty()) via = (*contacts)[random.below(contacts->size())];
    }
    command(slot, hosted::Hosted::command(kind, static_cast<std::uint32_t>(ticks), via));
  }
}

void Driver::flow(std::uint64_t steps) {
  constexpr std::uint64_t kTicksInTheAllowance = 4;
  const std::uint64_t sent_before = roster_.totals.messages;
  for (std::uint64_t left = steps == 0 ? ~std::uint64_t{0} : steps; left > 0 && !is_quiet_;) {
    const std::uint64_t inputs = std::min(left, inputs_at_a_time_);
    left -= inputs;
    is_quiet_ = network_.run(inputs);
    roster_.take(network_.take_logs());
    between_runs_();
    // Without fingers, one lookup takes messages in proportion to the members.
    const std::uint64_t members = std::max(roster_.members().size(), roster_.up().size());
    const std::uint64_t most = (members + 4) * (patience_.messages + 2 * members) *
                               (1 + (ticks_allowed_ - 1) / kTicksInTheAllowance);
    if (!roster_.overflowed && (is_quiet_ || roster_.totals.messages - sent_before <= most))
      continue;
    throw Stop{Fault{
        Verdict::kViolated, kStorm, 0,
        roster_.overflowed
            ? absl::StrCat("a host has set more than ", hosted::Hosted::kMostTimers,
                           " timers, or sent more than ", hosted::Hosted::kMostSentInATurn,
                           " messages in one step")
            : absl::StrCat("the hosts have sent more than ", most,
                           " messages in answer to one another, and the network is not quiet")}};
  }
  if (is_quiet_) roster_.reported_down.clear();
}

}  // namespace chord::hosts
