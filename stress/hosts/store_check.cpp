#include "hosts/store_check.h"

#include <absl/strings/str_cat.h>

#include "common/line_reader.h"

namespace chord::hosts {
namespace {

Fault fault_of(const char* property, const history::Conflict& conflict, const Setup& setup) {
  const auto place = [&](const history::Operation& operation) {
    return absl::StrCat("at host ", setup.hosts[operation.source].name, ", ",
                        history::describe_span(operation));
  };
  return {Verdict::kViolated, property, 0, history::describe_conflict(conflict, place)};
}

}  // namespace

void StoreCheck::begin(Slot slot, const WideId& key, bool is_put) {
  const std::uint64_t token =
      driver_.ask(slot, key, is_put ? hosted::Hosted::kPut : hosted::Hosted::kGet);
  history::Operation& operation = (open_[token] = {key, {is_put, to_text(key)}}).operation;
  operation.source = slot;
  if (is_put) operation.value = absl::StrCat(token);
  // Until it is answered.
  ++(is_put ? roster_.totals.store.unknown : roster_.totals.store.unavailable);
}

std::optional<Fault> StoreCheck::catch_up() {
  std::vector<hosted::StoreEvent> events = std::exchange(roster_.store_events, {});
  std::ranges::stable_sort(
      events, {}, [](const hosted::StoreEvent& event) { return std::pair(event.at, event.kind); });
  for (const hosted::StoreEvent& event : events) {
    if (const std::optional<history::Conflict> conflict = take(event)) {
      ++roster_.totals.store.stale;
      return fault_of(history::kLinearizability, *conflict, setup_);
    }
  }
  return std::nullopt;
}

std::optional<history::Conflict> StoreCheck::take(const hosted::StoreEvent& event) {
  const auto open = open_.find(event.token);
  // Only the first answer counts.
  if (open == open_.end()) return std::nullopt;
  const bool is_done = event.kind == hosted::StoreEvent::Kind::kDone;
  (is_done ? open->second.operation.end : open->second.operation.start) = event.at;
  history::Operation operation = open->second.operation;
  // A host cannot answer what it has not been asked.
  if (operation.start == 0) return std::nullopt;
  if (is_done) {
    StoreTotals& totals = roster_.totals.store;
    --(operation.is_put ? totals.unknown : totals.unavailable);
    ++(operation.is_put ? totals.puts : totals.gets);
    if (operation.is_put) keys_put_[operation.key] = open->second.key;
    if (!operation.is_put) operation.value = event.value;
    if (!operation.is_put && unread_.contains(operation.key)) unread_[operation.key] = operation;
    open_.erase(open);
  }
  const history::Stage stage = is_done ? history::Stage::kDone : history::Stage::kBegun;
  if (audience_.history) audience_.history(stage, operation);
  if (is_done && audience_.transcript != nullptr)
    *audience_.transcript << "  key " << operation.key << ": "
                          << history::describe_operation(operation) << '\n';
  if (!operation.is_put && !roster_.claims_linearizability) return std::nullopt;
  return history_.take(stage, operation);
}

void StoreCheck::play_round(Random& random) {
  driver_.allow_ticks(roster_.up(), 1, random);
  driver_.flow();
}

std::optional<Fault> StoreCheck::look_for_losses(std::uint64_t seed) {
  // These are also its time to restore its replicas before the next failure.
  constexpr std::uint64_t kRoundsBeforeReading = 8;
  Random random(seed);
  if (std::optional<Fault> fault = catch_up()) return fault;
  for (const auto& put : keys_put_) unread_[put.first];
  for (std::uint64_t rounds = 0; !unread_.empty();) {
    for (std::uint64_t i = 0; i < kRoundsBeforeReading; ++i, ++rounds) play_round(random);
    const std::vector<Slot> hosts = roster_.serving_store();
    for (const auto& unread : unread_) {
      if (hosts.empty()) break;
      begin(hosts[random.below(hosts.size())], keys_put_.at(unread.first), false);
      driver_.flow();
    }
    if (std::optional<Fault> fault = catch_up()) return fault;
    const std::size_t before = unread_.size();
    absl::erase_if(unread_, [&](const auto& unread) {
      return unread.second && !history_.put_that_replaced(unread.first, unread.second->value);
    });
    if (unread_.size() < before) rounds = 0;
    if (rounds >= driver_.patience().rounds) break;
  }
  if (unread_.empty()) return std::nullopt;
  roster_.totals.store.lost += unread_.size();
  const auto& [key, get] = *unread_.begin();
  const history::Operation& put = *history_.put_that_replaced(key, std::nullopt);
  history::Conflict loss{
      absl::StrCat("the put of ", quote(*put.value), " at key ", quote(key),
                   " was acknowledged, and in a settled ring ",
                   get ? "gets give " + history::describe_value(get->value) : "no get is answered"),
      {put}};
  if (get) loss.operations.push_back(*get);
  return fault_of(history::kDurability, loss, setup_);
}

}  // namespace chord::hosts
