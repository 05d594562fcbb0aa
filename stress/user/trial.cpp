#include "user/trial.h"

#include <absl/strings/str_cat.h>

#include "engine/settings.h"
#include "spec/any_chord/guard.h"
#include "user/scenario_file.h"

namespace chord::hosts {
namespace {

constexpr const char* kOneLiveSuccessor = "OneLiveSuccessor";
constexpr const char* kSufficientPrincipals = "SufficientPrincipals";

// Between these, a request to stop or a storm is noticed.
std::uint64_t inputs_at_a_time(const Setup& setup) { return setup.protocol.empty() ? 512 : 32768; }

}  // namespace

Trial::Trial(const Setup& setup, Network& network, const Observers& observers,
             SettleLimits settle_limits, std::function<void()> between_runs)
    : setup_(setup),
      network_(network),
      observers_(observers),
      table_(setup, observers),
      driver_(network, table_, settle_limits, inputs_at_a_time(setup), std::move(between_runs)) {}

const char* Trial::play(Action action) {
  const char* rejection = reason_to_reject(action);
  if (observers_.transcript != nullptr) {
    *observers_.transcript << to_text(action, setup_) << '\n';
    if (rejection != nullptr) *observers_.transcript << "  left out: " << rejection << '\n';
  }
  if (rejection != nullptr) return rejection;
  perform(played_.emplace_back(std::move(action)));
  stop_at_store_fault(store_.catch_up());
  return nullptr;
}

const char* Trial::reason_to_reject(Action& action) {
  if (action.kind == Action::Kind::kJoin) return reason_to_reject_join(action);
  if (action.kind == Action::Kind::kFail) return reason_to_reject_failure(action.hosts.front());
  if (action.kind >= Action::Kind::kPut && !table_.serves_store(action.hosts.front()))
    return "the host has not joined, or offers no store";
  return table_.up().empty() ? "no host is up" : nullptr;
}

// Names another contact if the action's is no member's host.
const char* Trial::reason_to_reject_join(Action& action) {
  if (table_.is_up(action.hosts.front())) return "the host is up already";
  if (!may_restart(action.hosts.front())) return "news of its death may still be on its way";
  if (action.hosts.size() == 2 && table_.has_joined(action.hosts.back())) return nullptr;
  action.hosts.resize(1);
  if (table_.up().empty()) return nullptr;
  const std::vector<Slot> contacts = table_.joined();
  if (contacts.empty()) return "there is no member to join through";
  action.hosts.push_back(contacts.front());
  return nullptr;
}

bool Trial::is_calm() const { return is_settled() && table_.wrong_pointers().error == 0; }

bool Trial::strands_a_member(Slot slot) const {
  const std::vector<any::Reported> rest = table_.members_without(slot);
  return !std::ranges::all_of(
      rest, [&](const any::Reported& member) { return any::has_live_successor(rest, member); });
}

// A Chord may fill its lists long after its first successors are right.
void Trial::wait_for_longer_lists(Slot victim) {
  Random random(0);
  for (std::uint64_t rounds = 0; !has_waited_for_lists_in_vain_ && strands_a_member(victim);) {
    driver_.allow_ticks(table_.up(), 1, random);
    driver_.flow();
    has_waited_for_lists_in_vain_ = ++rounds == driver_.settle_limits().rounds;
  }
}

const char* Trial::reason_to_reject_failure(Slot slot) {
  if (!table_.is_up(slot)) return "the host is not up";
  const std::vector<any::Reported> rest = table_.members_without(slot);
  const bool is_calm = this->is_calm();
  // With r of 2 or more, a settled ring must survive one failure whatever lists it reports.
  // Otherwise a Chord that keeps one successor would pass by never being tried.
  const bool is_always_fair =
      is_calm && setup_.r >= 2 && rest.size() > setup_.r && !table_.has_neighbouring_members(slot);
  const bool strands = !is_always_fair && strands_a_member(slot);
  const bool leaves_too_few =
      (setup_.guard == Guard::kCalm ? rest.size() : any::count_principals(rest)) <= setup_.r;
  const char* rejection = nullptr;
  if (setup_.guard != Guard::kOff) {
    if (leaves_too_few) rejection = "the guard keeps more than r members that no list passes over";
    if (strands) rejection = "the guard leaves every member a live successor";
    if (setup_.guard == Guard::kCalm && !is_calm)
      rejection = "the guard lets a host fail only in a ring that has settled";
  }
  if (rest.empty()) rejection = "no member would be left";
  if (rejection != nullptr) {
    ++table_.totals.failures_refused;
    return rejection;
  }
  table_.totals.overlapping_failures += is_calm ? 0 : 1;
  if (!is_calm && !std::exchange(had_risky_failure_, true)) table_.stranded.reset();
  if (broken_by_failure_ == nullptr && (strands || leaves_too_few))
    broken_by_failure_ = strands ? kOneLiveSuccessor : kSufficientPrincipals;
  return nullptr;
}

// Another for each host and each life, and the same whatever other hosts a scenario has.
std::uint32_t Trial::seed_of_start(const Action& join) const {
  const Slot slot = join.hosts.front();
  std::uint64_t seed = Random(join.seed, table_.starts(slot)).next();
  for (const std::uint64_t word : setup_.hosts[slot].id.words) seed = Random::mix(seed + word);
  return static_cast<std::uint32_t>(seed >> 33U);
}

void Trial::perform(const Action& action) {
  const std::vector<Slot>& hosts = action.hosts;
  Links& links = network_.links();
  switch (action.kind) {
    case Action::Kind::kJoin:
      settled_.reset();
      return driver_.start(hosts.front(), hosts.size() == 2 ? hosts.back() : kNoSlot,
                           seed_of_start(action));
    case Action::Kind::kFail:
      if (broken_by_failure_ == nullptr) wait_for_longer_lists(hosts.front());
      settled_.reset();
      driver_.fail(hosts.front());
      may_have_lost_keys_ |= table_.totals.failures - failures_when_settled_ >=
                             (setup_.replicas > 0 ? setup_.replicas : setup_.r);
      return;
    case Action::Kind::kPut:
    case Action::Kind::kGet:
      store_.begin(hosts.front(), action.key, action.kind == Action::Kind::kPut);
      // The host may have answered at once.
      return table_.take(network_.take_logs());
    case Action::Kind::kRun: {
      const std::uint64_t lost_before = table_.totals.lost;
      Random random(action.seed);
      network_.shuffle(action.seed, true);
      driver_.allow_ticks(table_.up(), action.ticks, random);
      driver_.flow(action.steps);
      network_.shuffle(action.seed, false);
      if (table_.totals.lost > lost_before) settled_.reset();
      return;
    }
    case Action::Kind::kSettle: return settle(action);
    case Action::Kind::kCut:
      ++table_.totals.cuts;
      return links.cuts.push_back({hosts.front(), hosts.back(), kNever});
    case Action::Kind::kPartition:
      ++table_.totals.partitions;
      links.sides.assign(setup_.hosts.size(), 0);
      for (const Slot slot : hosts) links.sides[slot] = 1;
      links.partition_until_ns = kNever;
      return;
    case Action::Kind::kMend: links = {};
  }
}

void Trial::settle(const Action& action) {
  network_.links() = {};
  network_.shuffle(action.seed, false);
  settled_.reset();
  Settling settling(setup_, table_, driver_, action);
  if (const std::optional<Fault> seen = settling.run()) {
    const Fault fault = with_broken_assumption(*seen);
    if (fault.verdict == Verdict::kViolated) settling.observe();
    throw Stop{fault};
  }
  stop_at_store_fault(store_.look_for_losses(action.seed));
  failures_when_settled_ = table_.totals.failures;
  settled_.emplace(std::move(settling));
  had_risky_failure_ = false;
  broken_by_failure_ = nullptr;
}

// No Chord promises to survive these, so a ring that does not is the environment's doing.
Fault Trial::with_broken_assumption(Fault fault) const {
  const auto broken_assumption = [&](const char* property, const std::string& cause) {
    return Fault{Verdict::kAssumptionBroken, property, 0, cause + "\n" + fault.message};
  };
  if (broken_by_failure_ != nullptr) {
    return broken_assumption(broken_by_failure_,
                             broken_by_failure_ == kOneLiveSuccessor
                                 ? "with the guard off, a failure left a member no live successor"
                                 : "with the guard off, a failure left no more than r principals");
  }
  if (had_risky_failure_ && table_.stranded) {
    return broken_assumption(
        kOneLiveSuccessor,
        table_.spell(*table_.stranded) +
            " was left with no live successor, after a failure with messages in flight "
            "that the guard could not read; --guard calm avoids that");
  }
  if (table_.totals.lost == 0) return fault;
  return broken_assumption(kMessageLoss,
                           absl::StrCat("the ring did not settle, and the network had lost ",
                                        table_.totals.lost, " of this trial's messages"));
}

void Trial::stop_at_store_fault(std::optional<Fault> fault) const {
  if (!fault) return;
  if (table_.totals.lost > 0) {
    fault = {Verdict::kAssumptionBroken, kMessageLoss, 0,
             "the network lost messages, and the store broke " + fault->property + "\n" +
                 fault->message};
  } else if (may_have_lost_keys_) {
    fault->verdict = Verdict::kAssumptionBroken;
    fault->message += "\nas many hosts had failed at once as a key has replicas; see --replicas";
  }
  throw Stop{std::move(fault)};
}

Result Trial::finish(std::optional<Fault> fault) {
  if (fault && !played_.empty() && played_.back().line != 0) fault->line = played_.back().line;
  Result result = table_.finish(network_.take_logs(), std::move(fault));
  if (result.fault || !is_settled()) return result;
  settled_->observe();
  result.warnings = any::list_warnings(table_.members(), setup_.r,
                                       [&](const WideId& id) { return table_.spell(id); });
  return result;
}

}  // namespace chord::hosts
