#include "node/store/store.h"

#include <absl/container/flat_hash_set.h>
#include <absl/strings/str_cat.h>

#include <algorithm>

#include "common/random.h"
#include "node/ring/ideal_ring.h"
#include "node/store/chain.h"
#include "node/store/dhash.h"

namespace chord::store {

std::optional<std::string> Replica::read(const std::string& key) const {
  const auto found = data.find(key);
  return found == data.end() ? std::nullopt : std::optional(found->second.bytes);
}

std::uint16_t Note::digest() const {
  std::size_t sum = what.index() + 1;
  if (const auto* progress = std::get_if<Progress>(&what)) {
    sum = sum * 31 + static_cast<std::size_t>(progress->stage);
    for (const char byte : progress->operation.value.value_or(""))
      sum = sum * 31 + static_cast<unsigned char>(byte);
  }
  return static_cast<std::uint16_t>(sum);
}

std::unique_ptr<Store> Store::make(Design design, Saved saved) {
  if (design == Design::kDHash) return std::make_unique<DHash>(std::move(saved));
  return std::make_unique<Chain>(design, std::move(saved));
}

const Replica* Store::replica(Id arc) const {
  const auto found = saved_.replicas.find(arc);
  return found == saved_.replicas.end() ? nullptr : &found->second;
}

void Store::run_clients() {
  Random random(port_->random());
  absl::flat_hash_set<std::uint64_t> busy;
  for (const OpenOperation& open : operations_) {
    if (open.client) busy.insert(*open.client);
  }
  for (const std::uint64_t client : saved_.clients) {
    if (busy.contains(client)) continue;
    Request request{absl::StrCat(random.below(port_->config().keys))};
    if (random.chance(0.5)) request.value = absl::StrCat(client, "@", port_->now());
    begin(std::move(request), client);
  }
}

void Store::repair_some() {
  const auto& all = saved_.replicas;
  if (all.empty()) return;
  auto next = all.begin();
  if (all.size() > kRepairsPerTick)
    std::advance(next, static_cast<std::ptrdiff_t>(port_->random() % all.size()));
  // A repair may remove a replica.
  absl::InlinedVector<Id, kRepairsPerTick> arcs;
  for (; arcs.size() < std::min(all.size(), kRepairsPerTick); ++next) {
    if (next == all.end()) next = all.begin();
    arcs.push_back(next->first);
  }
  for (const Id arc : arcs) repair(arc);
}

void Store::begin(Request request, std::optional<std::uint64_t> client) {
  const Id arc = port_->config().arc_of(request.key);
  const bool is_put = request.value.has_value();
  operations_.push_front({{is_put, std::move(request.key), std::move(request.value), port_->now(),
                           history::kNeverEnds, port_->self()},
                          arc,
                          client});
  note(Note::Progress{history::Stage::kBegun, operations_.front().operation});
  perform(operations_.begin());
}

void Store::end(Open open, history::Stage stage, std::optional<std::string> value_read) {
  history::Operation& operation = open->operation;
  if (stage == history::Stage::kDone) operation.end = port_->now();
  if (!operation.is_put) operation.value = std::move(value_read);
  if (!operation.is_put && stage == history::Stage::kUnknown) stage = history::Stage::kUnavailable;
  note(Note::Progress{stage, std::move(operation)});
  operations_.erase(open);
}

void Store::on_fail() {
  while (!operations_.empty()) end(operations_.begin(), history::Stage::kUnknown);
  ignore_held_requests();
}

void Store::call(Id to, Id arc, Body request, OnReply then) {
  send({to, arc, std::move(request), std::move(then)});
}

void Store::send(OpenCall call) {
  // The message is a copy, since nodes share no memory.
  const CallId id = port_->call(call.to, {call.arc, std::make_shared<const Body>(call.request)});
  calls_[id] = std::move(call);
}

void Store::reply(const Origin& caller, Body body) {
  port_->reply(caller, {0, std::make_shared<const Body>(std::move(body))});
}

void Store::on_message(const Origin& origin, const Message& message) {
  const Body& body = *message.body;
  if (std::holds_alternative<ListQuery>(body)) {
    const auto& succ = port_->pointers().succ;
    return reply(origin, ListReply{{succ.begin(), succ.end()}});
  }
  if (!is_reply(body)) return serve(origin, message.arc, body);
  calls_.extract(origin.call).mapped().then(&body);
}

void Store::on_timeout(const Timeout& timeout) {
  OpenCall call = std::move(calls_.extract(timeout.call).mapped());
  if (timeout.ignored_at != 0) return call.then(nullptr);
  // A put must not be repeated, and a client can go elsewhere.
  const Body& body = call.request;
  if (std::holds_alternative<Ask>(body) || std::holds_alternative<ListQuery>(body))
    return call.then(nullptr);
  // Under the perfect detector the message was lost, and sending it again does no harm.
  if (!port_->times_out_by_clock()) return send(std::move(call));
  note(Note::Suspicion{});
  call.then(nullptr);
}

void Store::find_owner(Id arc, std::function<void(std::optional<Id>)> then) {
  auto& waiting = lookups_[arc];
  waiting.push_back(std::move(then));
  if (waiting.size() > 1) return;
  if (const std::optional<lookup::Result> result = port_->look_up(arc)) on_lookup(*result);
}

void Store::on_lookup(const lookup::Result& result) {
  const auto waiting = std::move(lookups_.extract(result.key).mapped());
  for (const auto& then : waiting) then(result.node);
}

void Store::find_hosts(Id arc, const std::function<void(const std::vector<Id>&)>& then) {
  const auto with_list = [this, then](Id owner, std::span<const Id> succ) {
    std::vector<Id> hosts = {owner};
    for (const Id next : succ.first(std::min(succ.size(), port_->config().replicas - 1))) {
      if (std::ranges::count(hosts, next) == 0) hosts.push_back(next);
    }
    then(hosts);
  };
  find_owner(arc, [this, arc, then, with_list](std::optional<Id> owner) {
    if (!owner) return then({});
    if (*owner == port_->self()) return with_list(*owner, port_->pointers().succ);
    call(*owner, arc, ListQuery{}, [owner, then, with_list](const Body* reply) {
      reply == nullptr ? then({}) : with_list(*owner, std::get<ListReply>(*reply).succ);
    });
  });
}

Replica& Store::add_replica(Id arc, Replica replica) {
  note(Note::NewReplica{arc});
  return saved_.replicas[arc] = std::move(replica);
}

void Store::note_moved(const Data& data) {
  std::uint64_t bytes = 0;
  for (const auto& [key, value] : data) bytes += key.size() + value.bytes.size();
  if (bytes > 0) note(Note::Moved{bytes});
}

void Store::note(decltype(Note::what) what) {
  port_->observe({port_->now(), port_->self(), std::move(what)});
}

std::vector<Id> right_hosts(Id arc, std::span<const Id> members, std::size_t replicas) {
  const auto owner =
      static_cast<std::size_t>(std::ranges::lower_bound(members, arc) - members.begin());
  std::vector<Id> hosts(std::min(replicas, members.size()));
  for (std::size_t i = 0; i < hosts.size(); ++i) hosts[i] = members[(owner + i) % members.size()];
  return hosts;
}

std::vector<std::pair<Id, Saved>> empty_store(const Config& config,
                                              std::span<const Member> members) {
  if (!config.is_on() || config.design == Design::kDHash) return {};
  const std::vector<Id> ids = ids_of(members);
  absl::btree_map<Id, Saved> stores;
  for (const Id arc : config.arcs) {
    std::vector<Name> queue;
    for (const Id host : right_hosts(arc, ids, config.replicas)) queue.push_back({host});
    for (const Name& name : queue) stores[name.host].replicas[arc] = {.name = name, .queue = queue};
  }
  return {stores.begin(), stores.end()};
}

}  // namespace chord::store
