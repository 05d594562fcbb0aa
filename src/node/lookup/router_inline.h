#pragma once

#include <algorithm>
#include <bit>

#include "common/random.h"
#include "node/lookup/router.h"

namespace chord::lookup {

// Never returns the node itself, so a lookup gets strictly closer with every hop.
inline std::optional<Id> closest_before(Id limit, Id self, std::span<const Id> fingers,
                                        std::span<const Id> succ, IdSpace space) {
  // Distances are less one, which puts the node itself last instead of first.
  const auto distance = [&](Id id) { return space.add(id, ~self); };
  const Id bound = distance(limit);
  Id reach = 0;
  for (const std::span<const Id> known : {fingers, succ}) {
    // By a mask, since no processor can predict which of them pass.
    for (const Id id : known)
      reach = std::max(reach, (distance(id) + 1) & -static_cast<Id>(distance(id) < bound));
  }
  if (reach == 0) return std::nullopt;
  return space.add(self, reach);
}

Router::Lookup& Router::begin(Purpose purpose, Id key, auto& context) {
  if (open_ == nullptr) open_ = std::make_unique<Lookups>();
  Lookup& lookup = open_->emplace_back();
  lookup.result = {
      .purpose = purpose, .origin = context.self(), .key = key, .began_at = context.now()};
  return lookup;
}

std::optional<Result> Router::find_new_prdc(Id contact, auto& context) {
  Lookup& lookup = begin(Purpose::kJoin, context.self(), context);
  ask(lookup, contact, context.self(), {}, context);
  return conclude_if_over(lookup, context);
}

[[gnu::noinline]] std::optional<Result> Router::find(Purpose purpose, Id key, const RingView& ring,
                                                     auto& context) {
  Lookup& lookup = begin(purpose, key, context);
  ask(lookup, context.self(), key, ring, context);
  return conclude_if_over(lookup, context);
}

void Router::on_tick(const RingView& ring, auto& context) {
  if (const std::optional<std::size_t> level = finger_due(context))
    refresh_finger(*level, ring, context);
}

std::optional<std::size_t> Router::finger_due(auto& context) const {
  const std::size_t levels = context.config().finger_levels;
  // A new member fills its table as fast as it can.
  const bool is_filling = fingers.filled < levels;
  const std::uint64_t draw = context.random();
  // At the usual rate the lowest five bits decide, as older recordings need.
  const bool is_due = std::rotr(static_cast<std::uint32_t>(draw), 5) < context.config().finger_rate;
  if ((!is_filling && !is_due) || levels == 0) return std::nullopt;
  return is_filling ? fingers.filled : (draw >> 32U) * levels >> 32U;
}

[[gnu::noinline]] void Router::refresh_finger(std::size_t level, const RingView& ring,
                                              auto& context) {
  if (is_looking(Purpose::kFinger)) return;
  const Id self = context.self();
  Lookup& lookup =
      begin(Purpose::kFinger, finger_start(self, level, context.config().space), context);
  lookup.level = level;
  if (const Id finger = fingers.at(level, self); finger == self) {
    ask(lookup, self, lookup.result.key, ring, context);
  } else {
    // The finger is nearly always still right, and its predecessor shows that in one round trip.
    lookup.owners.push_back(finger);
    ask(lookup, finger, std::nullopt, ring, context);
  }
  conclude_if_over(lookup, context);
}

[[gnu::noinline]] void Router::begin_workload(const RingView& ring, auto& context) {
  const Workload& workload = context.config().lookup_workload;
  const IdSpace space = context.config().space;
  Random random(context.random());
  for (std::uint64_t left = (workload.rate + random.below(Workload::kOne)) / Workload::kOne;
       left > 0 && ring.state != nullptr && (!is_looking() || open_->size() < Workload::kMostOpen);
       --left) {
    Id key = random.next() & space.max();
    if (workload.aims_at_nodes && random.chance(0.25)) {
      // A checkpoint does not tell a table that is empty from one that knows no finger.
      const std::size_t levels = context.config().finger_levels;
      const Id known = levels == 0 || random.chance(0.5)
                           ? ring.state->succ[random.below(ring.state->succ.size())]
                           : fingers.at(random.below(levels), context.self());
      key = space.add(known, random.below(Id{3}) - 1);
    }
    context.observe(Begun{context.now()});
    find(Purpose::kWorkload, key, ring, context);
  }
}

[[gnu::noinline]] void Router::on_message(const Origin& origin, const Find& find,
                                          const RingView& ring, auto& context) {
  if (ring.state == nullptr && !(ring.is_joining && find.is_for_owner))
    return context.ignore(origin);
  if (find.is_for_workload) context.observe(MessageSent{});
  context.reply(origin, ring.state != nullptr ? advice(find, ring, context) : Found{Unsure{}});
}

Found Router::advice(const Find& find, const RingView& ring, auto& context) {
  if (!find.has_limit) return Live{ring.state->prdc};
  const auto& config = context.config();
  const std::span<const Id> known = fingers.entries(config.finger_levels);
  // A limit short of the key names a node that the asker found dead.
  if (find.limit != find.key && config.forgets_dead_fingers) {
    for (std::size_t level = 0; level < known.size(); ++level) {
      if (known[level] == find.limit) set_finger(level, context.self(), context);
    }
  }
  if (const std::optional<Id> next = next_hop(find.limit, *ring.state, context))
    return Closer{*next};
  return List{ring.as_of, ring.state->succ};
}

std::optional<Id> Router::next_hop(Id limit, const State& state, auto& context) const {
  const auto& config = context.config();
  return closest_before(limit, context.self(), fingers.entries(config.finger_levels), state.succ,
                        config.space);
}

bool Router::try_next_hop(CallId call, Id next, auto& context) {
  Lookup& lookup = *lookup_of(call);
  Result& result = lookup.result;
  if (!lookup.dead.empty() || result.hops + 1 >= context.config().max_hops ||
      next == context.self() || result.purpose == Purpose::kWorkload)
    return false;
  lookup.path.push_back(std::exchange(lookup.asked, next));
  ++result.hops;
  lookup.call = context.call(next, Find{result.key, result.key, true});
  return true;
}

void Router::set_finger(std::size_t level, Id finger, auto& context) {
  if (fingers.at(level, context.self()) == finger) return;
  context.observe(FingersAboutToChange{fingers});
  fingers.set(level, finger, context.self(), context.config().finger_levels);
}

[[gnu::noinline]] std::optional<Result> Router::on_message(const Origin& origin, const Found& found,
                                                           const RingView& ring, auto& context) {
  Lookup& lookup = *lookup_of(origin.call);
  take_advice(lookup, found, ring, context);
  return conclude_if_over(lookup, context);
}

[[gnu::noinline]] std::optional<Result> Router::on_timeout(const Timeout& timeout,
                                                           const RingView& ring, auto& context) {
  Lookup& lookup = *lookup_of(timeout.call);
  if (timeout.ignored_at == 0) {
    lookup.result.has_suspected = true;
    // A wrong finger costs only time, and a workload's result carries `has_suspected` itself.
    if (lookup.result.purpose == Purpose::kJoin || lookup.result.purpose == Purpose::kKey)
      context.observe(Suspicion{lookup.asked});
  }
  pass_over_dead_node(lookup, ring, context);
  return conclude_if_over(lookup, context);
}

void Router::on_fail(auto& context) {
  context.observe(FingersAboutToChange{fingers});
  if (is_looking()) context.observe(AllAbandoned{});
  open_.reset();
  fingers.clear(context.self(), context.config().finger_levels);
}

[[gnu::noinline]] void Router::ask(Lookup& lookup, Id node, const std::optional<Id>& limit,
                                   const RingView& ring, auto& context) {
  lookup.asked = node;
  const Find find{lookup.result.key, limit.value_or(0), limit.has_value(),
                  !limit && lookup.result.purpose != Purpose::kFinger,
                  lookup.result.purpose == Purpose::kWorkload};
  if (node != context.self()) {
    if (find.is_for_workload) context.observe(MessageSent{});
    lookup.call = context.call(node, find);
  } else if (ring.state != nullptr) {
    take_advice(lookup, advice(find, ring, context), ring, context);
  } else {
    // A joiner meets itself in pointers from its earlier incarnation.
    pass_over_dead_node(lookup, ring, context);
  }
}

void Router::pass_over_dead_node(Lookup& lookup, const RingView& ring, auto& context) {
  if (++lookup.result.timeouts > context.config().max_hops) return finish(lookup, std::nullopt);
  lookup.dead.push_back(lookup.asked);
  if (!lookup.owners.empty()) {
    ++lookup.result.owner_timeouts;
    return try_next_owner(lookup, ring, context);
  }
  if (!lookup.path.empty() && lookup.path.back() == lookup.asked) lookup.path.pop_back();
  ask_round(lookup, lookup.asked, ring, context);
}

void Router::ask_round(Lookup& lookup, Id dead, const RingView& ring, auto& context) {
  if (lookup.path.empty()) return finish(lookup, std::nullopt);
  ask(lookup, lookup.path.back(), dead, ring, context);
}

void Router::take_advice(Lookup& lookup, const Found& found, const RingView& ring, auto& context) {
  const Id from = lookup.asked;
  const Id key = lookup.result.key;
  if (std::holds_alternative<Unsure>(found)) return finish(lookup, std::nullopt);
  if (const auto* live = std::get_if<Live>(&found)) {
    const bool owns_key = live->prdc && (key == from || between(*live->prdc, key, from));
    return owns_key || lookup.result.purpose != Purpose::kFinger
               ? finish(lookup, from)
               : try_next_owner(lookup, ring, context);
  }
  if (lookup.path.empty() || lookup.path.back() != from) {
    lookup.path.push_back(from);
    if (from != context.self()) ++lookup.result.hops;
  }
  if (const auto* list = std::get_if<List>(&found))
    return reach_predecessor(lookup, *list, ring, context);
  if (lookup.result.hops >= context.config().max_hops) return finish(lookup, std::nullopt);
  const Id next = std::get<Closer>(found).next;
  if (std::ranges::count(lookup.dead, next) > 0) return ask_round(lookup, next, ring, context);
  ask(lookup, next, key, ring, context);
}

void Router::reach_predecessor(Lookup& lookup, const List& list, const RingView& ring,
                               auto& context) {
  const Id predecessor = lookup.asked;
  const Id key = lookup.result.key;
  lookup.result.predecessor = predecessor;
  lookup.result.list_as_of = list.as_of;
  if (lookup.result.purpose == Purpose::kJoin) {
    // The joiner does not fit while the predecessor's head is a dead node or the joiner itself.
    const bool fits = between(predecessor, key, list.succ.front());
    return finish(lookup, fits ? std::optional(predecessor) : std::nullopt);
  }
  if (lookup.result.purpose == Purpose::kHint) return finish(lookup, list.succ.front());
  const Policy& policy = *context.config().lookup_policy;
  std::copy_if(list.succ.rbegin(), list.succ.rend(), std::back_inserter(lookup.owners),
               [&](Id entry) { return policy.may_own(predecessor, entry, key); });
  if (lookup.owners.empty()) return finish(lookup, std::nullopt);
  if (lookup.result.purpose == Purpose::kFinger || !policy.asks_if_owner_is_live())
    return finish(lookup, lookup.owners.back());
  ask(lookup, lookup.owners.back(), std::nullopt, ring, context);
}

void Router::try_next_owner(Lookup& lookup, const RingView& ring, auto& context) {
  const std::size_t dropped = context.config().lookup_policy->owners_dropped_at_a_timeout();
  lookup.owners.resize(lookup.owners.size() - std::min(dropped, lookup.owners.size()));
  if (!lookup.owners.empty()) return ask(lookup, lookup.owners.back(), std::nullopt, ring, context);
  if (lookup.result.purpose != Purpose::kFinger) return finish(lookup, std::nullopt);
  ask(lookup, context.self(), lookup.result.key, ring, context);
}

inline void Router::finish(Lookup& lookup, std::optional<Id> node) {
  lookup.result.node = node;
  lookup.is_over = true;
}

[[gnu::noinline]] std::optional<Result> Router::conclude_if_over(Lookup& lookup, auto& context) {
  if (!lookup.is_over) return std::nullopt;
  Result result = lookup.result;
  const std::size_t level = lookup.level;
  result.ended_at = context.now();
  open_->erase(&lookup);
  if (open_->empty()) open_.reset();
  if (result.purpose == Purpose::kKey || result.purpose == Purpose::kWorkload) {
    context.observe(result);
    return std::nullopt;
  }
  if (result.purpose != Purpose::kFinger) return result;
  if (result.node) set_finger(level, *result.node, context);
  if (level == fingers.filled) {
    context.observe(FingersAboutToChange{fingers});
    ++fingers.filled;
  }
  return std::nullopt;
}

}  // namespace chord::lookup
