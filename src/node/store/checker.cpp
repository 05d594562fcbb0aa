#include "node/store/checker.h"

#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>

#include <algorithm>

#include "common/line_reader.h"
#include "spec/paper/standard.h"

namespace chord::store {

bool is_about_a_store(const Fault& fault) {
  return fault.property == history::kLinearizability || fault.property == history::kDurability ||
         fault.property == kPlacement;
}

Checker::Checker(const Config& config, StoreOf store_of, std::span<const Member> members,
                 const Memory& memory)
    : config_(config),
      store_of_(std::move(store_of)),
      has_suspected_(memory.has_suspected),
      was_unguarded_(memory.was_unguarded) {
  history_.take_all(memory.operations);
  for (const Member& member : members) {
    if (const Store* store = store_of_(member.id)) {
      for (const auto& held : store->saved().replicas) hosts_[held.first].insert(member.id);
    }
  }
}

void Checker::catch_up() {
  std::vector<const Note*> in_order;
  for (const Note& note : notes_) {
    if (std::holds_alternative<Note::Progress>(note.what)) in_order.push_back(&note);
    if (const auto* added = std::get_if<Note::NewReplica>(&note.what))
      hosts_[added->arc].insert(note.node);
    if (const auto* moved = std::get_if<Note::Moved>(&note.what)) bytes_moved_ += moved->bytes;
    has_suspected_ = has_suspected_ || std::holds_alternative<Note::Suspicion>(note.what);
  }
  std::ranges::stable_sort(in_order, {}, [](const Note* note) {
    return std::tuple(note->at, std::get<Note::Progress>(note->what).stage, note->node);
  });
  for (const Note* note : in_order) take(std::get<Note::Progress>(note->what));
  notes_.clear();
}

void Checker::take(const Note::Progress& progress) {
  const auto& [stage, operation] = progress;
  for (const Listener& listener : listeners) listener(stage, operation);
  if (auto conflict = history_.take(stage, operation))
    report_fault(history::kLinearizability, *std::move(conflict));
  if (stage == history::Stage::kDone && operation.is_put) keys_at_risk_.push_back(operation.key);
}

std::vector<Checker::Holder> Checker::holders_of(Id arc) {
  std::vector<Holder> holders;
  absl::erase_if(hosts_[arc], [&](Id host) {
    const Store* store = store_of_(host);
    return store == nullptr || store->replica(arc) == nullptr;
  });
  for (const Id host : hosts_[arc]) holders.push_back({host, store_of_(host)->replica(arc)});
  return holders;
}

const history::Operation* Checker::put_missing(const std::string& key, std::optional<Id> except) {
  const history::Operation* put = history_.put_that_replaced(key, std::nullopt);
  if (put == nullptr) return nullptr;
  for (const auto& [host, replica] : holders_of(config_.arc_of(key))) {
    if (host != except && history_.put_that_replaced(key, replica->read(key)) == nullptr)
      return nullptr;
  }
  return put;
}

bool Checker::may_fail(Id victim) {
  const Store* store = store_of_(victim);
  if (store == nullptr) return true;
  return std::ranges::all_of(store->saved().replicas, [&](const auto& held) {
    if (config_.design == Design::kDHash) {
      return std::ranges::all_of(held.second.data, [&](const auto& entry) {
        return put_missing(entry.first, victim) == nullptr || put_missing(entry.first) != nullptr;
      });
    }
    // A replica hears that it is leaving before it is dismissed.
    return !held.second.is_filled ||
           std::ranges::any_of(holders_of(held.first), [&](const Holder& other) {
             return other.host != victim && other.replica->is_filled &&
                    other.replica->leaving != other.replica->name;
           });
  });
}

void Checker::before_failure(Id victim) {
  was_unguarded_ = was_unguarded_ || !may_fail(victim);
  if (const Store* store = store_of_(victim)) {
    for (const auto& held : store->saved().replicas) {
      for (const auto& entry : held.second.data) keys_at_risk_.push_back(entry.first);
    }
  }
}

void Checker::look_for_recent_losses() {
  for (const std::string& key : keys_at_risk_) look_for_loss(key);
  keys_at_risk_.clear();
}

void Checker::look_for_losses() {
  keys_at_risk_ = history_.keys_written();
  look_for_recent_losses();
}

void Checker::look_for_loss(const std::string& key) {
  const history::Operation* put = put_missing(key);
  if (put == nullptr || std::exchange(counted_as_lost_[key], put->start) == put->start) return;
  ++lost_;
  report_fault(history::kDurability,
               {absl::StrCat("the put of ", quote(*put->value), " at key ", quote(key),
                             " was acknowledged, and no node has it or a later one"),
                {*put}});
}

Misplaced Checker::find_misplaced(std::span<const Id> members) {
  Misplaced misplaced;
  for (const Id arc : config_.arcs) {
    const std::vector<Holder> holders = holders_of(arc);
    // dhash keeps nothing for keys that were never put.
    if (holders.empty() && config_.design == Design::kDHash) continue;
    std::vector<Id> right = right_hosts(arc, members, config_.replicas);
    std::ranges::sort(right);
    const bool has_right_hosts = std::ranges::equal(holders, right, {}, &Holder::host);
    std::size_t keys = 1;
    bool are_alike = true;
    for (const Holder& holder : holders) {
      keys = std::max(keys, holder.replica->data.size());
      are_alike = are_alike && holder.replica->is_filled &&
                  holder.replica->data == holders.front().replica->data;
    }
    if (has_right_hosts && are_alike) continue;
    if (misplaced.keys == 0) {
      misplaced.example = absl::StrCat(
          "the keys at identifier ", arc, " lie on ", describe_holders(arc),
          has_right_hosts ? ", whose copies differ" : ", not on " + absl::StrJoin(right, ", "));
    }
    misplaced.keys += keys;
  }
  return misplaced;
}

void Checker::report_misplaced(const Misplaced& misplaced) {
  misplaced_ = misplaced.keys;
  report_fault(
      kPlacement,
      {"left alone on an Ideal ring, the store does not settle\n" + misplaced.example, {}});
}

// An arc may need each replica replaced, and one node may hold all the arcs.
std::uint64_t Checker::patience() const {
  return 32 + (4 * config_.replicas + 8) * (1 + config_.arcs.size() / kRepairsPerTick);
}

std::string Checker::describe_holders(Id arc) {
  const std::string text =
      absl::StrJoin(holders_of(arc), ", ", [](std::string* out, const Holder& holder) {
        absl::StrAppend(out, holder.host, holder.replica->leads() ? " (leads)" : "",
                        holder.replica->is_filled ? "" : " (empty)");
      });
  return text.empty() ? "no node" : text;
}

Memory Checker::checkpoint() {
  history_.forget_unknown_puts([this](const history::Operation& put) {
    return std::ranges::none_of(holders_of(config_.arc_of(put.key)), [&](const Holder& holder) {
      return holder.replica->read(put.key) == put.value;
    });
  });
  unknown_at_checkpoint_ = history_.totals().unknown;
  return {history_.remembered(), has_suspected_, was_unguarded_};
}

void Checker::report_fault(const char* property, history::Conflict conflict) {
  if (property_ != nullptr) return;
  property_ = property;
  conflict_ = std::move(conflict);
}

std::optional<Fault> Checker::fault() const {
  if (property_ == nullptr) return std::nullopt;
  const auto place = [](const history::Operation& operation) {
    return absl::StrCat("at node ", operation.source, ", ", history::describe_span(operation));
  };
  Fault fault{Verdict::kViolated, property_, 0, history::describe_conflict(conflict_, place)};
  if (has_suspected_) {
    return Fault{Verdict::kAssumptionBroken, kFalseSuspicion, 0,
                 "the store took a replica for dead by the clock alone, and then broke " +
                     fault.property + "\n" + fault.message};
  }
  // A chain that loses an arc refuses its keys, and gives no wrong answer.
  const bool may_follow_from_loss =
      fault.property != history::kLinearizability || config_.design == Design::kDHash;
  if (was_unguarded_ && may_follow_from_loss) {
    fault.verdict = Verdict::kAssumptionBroken;
    fault.message += "\na node had failed with the last sure copy of some key, past the guard";
  }
  return fault;
}

StoreTotals Checker::totals() const {
  StoreTotals totals = history_.totals();
  totals.lost = lost_;
  totals.misplaced = misplaced_;
  return totals;
}

}  // namespace chord::store
