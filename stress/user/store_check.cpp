#include "user/store_check.h"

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
  expect(slot, key, is_put,
         driver_.ask(slot, key, is_put ? hosted::Hosted::kPut : hosted::Hosted::kGet));
}

void StoreCheck::expect(Slot slot, const WideId& key, bool is_put, std::uint64_t token) {
  if (is_last_reading_ && keys_put_.contains(to_text(key)))
    ++unread_.try_emplace(to_text(key), Reading{.needed = 0}).first->second.needed;
  history::Operation& operation = (open_[token] = {key, {is_put, to_text(key)}}).operation;
  operation.source = slot;
  if (is_put) operation.value = absl::StrCat(token);
  // Until it is answered.
  ++(is_put ? table_.totals.store.unknown : table_.totals.store.unavailable);
}

std::optional<Fault> StoreCheck::catch_up() {
  std::vector<hosted::StoreEvent> events = std::exchange(table_.store_events, {});
  std::ranges::stable_sort(
      events, {}, [](const hosted::StoreEvent& event) { return std::pair(event.at, event.kind); });
  for (const hosted::StoreEvent& event : events) {
    if (const std::optional<history::Conflict> conflict = take(event)) {
      ++table_.totals.store.stale;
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
    StoreTotals& totals = table_.totals.store;
    --(operation.is_put ? totals.unknown : totals.unavailable);
    ++(operation.is_put ? totals.puts : totals.gets);
    if (operation.is_put) keys_put_[operation.key] = open->second.key;
    if (!operation.is_put) operation.value = event.value;
    if (!operation.is_put) weigh(operation);
    open_.erase(open);
  }
  const history::Stage stage = is_done ? history::Stage::kDone : history::Stage::kBegun;
  if (observers_.history) observers_.history(stage, operation);
  if (is_done && observers_.transcript != nullptr)
    *observers_.transcript << "  key " << operation.key << ": "
                           << history::describe_operation(operation) << '\n';
  const bool is_judged = !is_done || operation.is_put || table_.offers.linearizability;
  return history_.take(is_judged ? stage : history::Stage::kUnavailable, operation);
}

void StoreCheck::weigh(const history::Operation& get) {
  constexpr std::size_t kNeededAfterAWrongAnswer = 16;
  const auto unread = unread_.find(get.key);
  if (unread == unread_.end()) return;
  Reading& reading = unread->second;
  if (history_.put_that_replaced(get.key, get.value) == nullptr) {
    ++reading.right;
  } else {
    reading = {kNeededAfterAWrongAnswer, 0, get};
  }
}

void StoreCheck::read_each_key(Random& random) {
  const std::vector<Slot> hosts = table_.serving_store();
  for (auto& [key, reading] : unread_) {
    const std::size_t first = random.below(hosts.size());
    // All of them afresh, or the hosts that are wrong might be passed over.
    reading.right = 0;
    for (std::size_t i = 0; i < reading.needed; ++i)
      begin(hosts[(first + i) % hosts.size()], keys_put_.at(key), false);
    driver_.flow();
  }
}

std::optional<Fault> StoreCheck::look_for_losses(std::uint64_t seed) {
  // These are also its time to restore its replicas before the next failure.
  constexpr std::uint64_t kRoundsToAnswer = 8;
  Random random(seed);
  if (std::optional<Fault> fault = catch_up()) return fault;
  for (const auto& put : keys_put_) unread_[put.first];
  for (std::uint64_t rounds = 0; !unread_.empty();) {
    if (table_.serving_store().empty()) {
      ++table_.totals.unread_stores;
      unread_.clear();
      break;
    }
    read_each_key(random);
    for (std::uint64_t i = 0; i < kRoundsToAnswer; ++i, ++rounds) driver_.play_round(random);
    if (std::optional<Fault> fault = catch_up()) return fault;
    const std::size_t before = unread_.size();
    forget_keys_read_right();
    if (unread_.size() < before) rounds = 0;
    if (rounds >= driver_.settle_limits().rounds) break;
  }
  return loss();
}

void StoreCheck::forget_keys_read_right() {
  absl::erase_if(unread_, [](const auto& each) { return each.second.right >= each.second.needed; });
}

std::optional<Fault> StoreCheck::loss() {
  forget_keys_read_right();
  if (unread_.empty()) return std::nullopt;
  table_.totals.store.lost += unread_.size();
  const std::string& key = unread_.begin()->first;
  const std::optional<history::Operation>& get = unread_.begin()->second.wrong;
  const history::Operation& put = *history_.put_that_replaced(key, std::nullopt);
  history::Conflict conflict{absl::StrCat("the put of ", quote(*put.value), " at key ", quote(key),
                                          " was acknowledged, and in a settled ring ",
                                          get ? "a get gives " + history::describe_value(get->value)
                                              : "its gets are not answered"),
                             {put}};
  if (get) conflict.operations.push_back(*get);
  return fault_of(history::kDurability, conflict, setup_);
}

}  // namespace chord::hosts
