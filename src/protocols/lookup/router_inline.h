#pragma once

#include <algorithm>

#include "protocols/lookup/router.h"

namespace chord::lookup {

// Never the node itself, so a lookup gets strictly closer with every hop.
inline std::optional<Id> closest_before(Id limit, Id self, std::span<const Id> fingers,
                                        std::span<const Id> succ, IdSpace space) {
  // Distances are less one, which puts the node itself last instead of first.
  const auto distance = [&](Id id) { return space.add(id, ~self); };
  const Id bound = distance(limit);
  Id reach = 0;
  for (const std::span<const Id> known : {fingers, succ}) {
    for (const Id id : known) reach = std::max(reach, distance(id) < bound ? distance(id) + 1 : 0);
  }
  if (reach == 0) return std::nullopt;
  return space.add(self, reach);
}

inline Router::Lookup& Router::begin(Purpose purpose, Id key) {
  lookup_ = std::make_unique<Lookup>();
  lookup_->result.purpose = purpose;
  lookup_->result.key = key;
  return *lookup_;
}

Router::JoinResult Router::find_new_prdc(Id contact, auto& context) {
  begin(Purpose::kJoin, context.self());
  ask(contact, context.self(), nullptr, context);
  return conclude_if_over(context);
}

void Router::find_owner(Id key, const State* state, auto& context) {
  begin(Purpose::kKey, key);
  ask(context.self(), key, state, context);
  conclude_if_over(context);
}

void Router::on_tick(const State* state, auto& context) {
  constexpr std::uint64_t kTicksPerRefresh = 32;
  const std::size_t levels = context.config().finger_levels;
  // A new member fills its table as fast as it can.
  const bool is_filling = fingers.filled < levels;
  const std::uint64_t draw = context.random();
  if ((!is_filling && draw % kTicksPerRefresh != 0) || levels == 0 || is_looking()) return;
  refresh_finger(is_filling ? fingers.filled : (draw >> 32U) * levels >> 32U, state, context);
}

[[gnu::noinline]] void Router::refresh_finger(std::size_t level, const State* state,
                                              auto& context) {
  const Id self = context.self();
  Lookup& lookup = begin(Purpose::kFinger, finger_start(self, level, context.config().space));
  lookup.level = level;
  if (const Id finger = fingers.at(level, self); finger == self) {
    ask(self, lookup.result.key, state, context);
  } else {
    // The finger is nearly always still right, and its predecessor shows that in one round trip.
    lookup.owners.push_back(finger);
    ask(finger, std::nullopt, state, context);
  }
  conclude_if_over(context);
}

[[gnu::noinline]] void Router::on_message(const Origin& origin, const Find& find,
                                          const State* state, auto& context) {
  state == nullptr ? context.ignore(origin) : context.reply(origin, advice(find, *state, context));
}

Found Router::advice(const Find& find, const State& state, auto& context) {
  if (!find.limit) return {state.prdc};
  const auto& config = context.config();
  const std::span<const Id> known = fingers.entries(config.finger_levels);
  // A limit short of the key names a node that the asker found dead.
  if (*find.limit != find.key && config.forgets_dead_fingers) {
    for (std::size_t level = 0; level < known.size(); ++level) {
      if (known[level] == *find.limit) set_finger(level, context.self(), context);
    }
  }
  const std::optional<Id> next =
      closest_before(*find.limit, context.self(), known, state.succ, config.space);
  return next ? Found{next} : Found{std::nullopt, state.succ};
}

void Router::set_finger(std::size_t level, Id finger, auto& context) {
  if (fingers.at(level, context.self()) == finger) return;
  context.observe(FingersAboutToChange{fingers});
  fingers.set(level, finger, context.self(), context.config().finger_levels);
}

[[gnu::noinline]] Router::JoinResult Router::on_message(const Origin& /*origin*/,
                                                        const Found& found, const State* state,
                                                        auto& context) {
  take_advice(found, state, context);
  return conclude_if_over(context);
}

Router::JoinResult Router::on_timeout(const Timeout& timeout, const State* state, auto& context) {
  // A wrong finger costs only time.
  if (timeout.ignored_at == 0 && lookup_->result.purpose != Purpose::kFinger)
    context.observe(Suspicion{lookup_->asked});
  pass_over_dead_node(state, context);
  return conclude_if_over(context);
}

void Router::on_fail(auto& context) {
  context.observe(FingersAboutToChange{fingers});
  *this = Router();
}

void Router::ask(Id node, std::optional<Id> limit, const State* state, auto& context) {
  lookup_->asked = node;
  const Find find{lookup_->result.key, limit};
  if (node != context.self()) {
    lookup_->call = context.call(node, find);
  } else if (state != nullptr) {
    take_advice(advice(find, *state, context), state, context);
  } else {
    // A joiner meets itself in pointers from its earlier incarnation.
    pass_over_dead_node(state, context);
  }
}

void Router::pass_over_dead_node(const State* state, auto& context) {
  Lookup& lookup = *lookup_;
  if (++lookup.result.timeouts > context.config().max_hops) return finish(std::nullopt);
  lookup.dead.push_back(lookup.asked);
  if (!lookup.owners.empty()) {
    ++lookup.result.owner_timeouts;
    return try_next_owner(state, context);
  }
  if (!lookup.path.empty() && lookup.path.back() == lookup.asked) lookup.path.pop_back();
  ask_round_dead_node(lookup.asked, state, context);
}

void Router::ask_round_dead_node(Id dead, const State* state, auto& context) {
  if (lookup_->path.empty()) return finish(std::nullopt);
  ask(lookup_->path.back(), dead, state, context);
}

void Router::take_advice(const Found& found, const State* state, auto& context) {
  Lookup& lookup = *lookup_;
  const Id from = lookup.asked;
  const Id key = lookup.result.key;
  if (!lookup.owners.empty()) {
    const bool owns_key = found.next && (key == from || between(*found.next, key, from));
    return owns_key || lookup.result.purpose != Purpose::kFinger ? finish(from)
                                                                 : try_next_owner(state, context);
  }
  if (lookup.path.empty() || lookup.path.back() != from) {
    lookup.path.push_back(from);
    if (from != context.self()) ++lookup.result.hops;
  }
  if (!found.next) return reach_predecessor(found.succ, state, context);
  if (lookup.result.hops >= context.config().max_hops) return finish(std::nullopt);
  if (std::ranges::count(lookup.dead, *found.next) > 0)
    return ask_round_dead_node(*found.next, state, context);
  ask(*found.next, key, state, context);
}

void Router::reach_predecessor(std::span<const Id> succ, const State* state, auto& context) {
  Lookup& lookup = *lookup_;
  const Id predecessor = lookup.asked;
  const Id key = lookup.result.key;
  if (lookup.result.purpose == Purpose::kJoin) {
    // It does not fit while the predecessor still lists first a dead node or the joiner itself.
    return finish(between(predecessor, key, succ.front()) ? std::optional(predecessor)
                                                          : std::nullopt);
  }
  const Policy* policy = context.config().lookup_policy;
  std::copy_if(succ.rbegin(), succ.rend(), std::back_inserter(lookup.owners), [&](Id entry) {
    return policy != nullptr ? policy->may_own(predecessor, entry, key)
                             : !between(predecessor, entry, key);
  });
  if (lookup.owners.empty()) return finish(std::nullopt);
  if (lookup.result.purpose == Purpose::kFinger) return finish(lookup.owners.back());
  ask(lookup.owners.back(), std::nullopt, state, context);
}

void Router::try_next_owner(const State* state, auto& context) {
  Lookup& lookup = *lookup_;
  lookup.owners.pop_back();
  if (!lookup.owners.empty()) return ask(lookup.owners.back(), std::nullopt, state, context);
  if (lookup.result.purpose != Purpose::kFinger) return finish(std::nullopt);
  ask(context.self(), lookup.result.key, state, context);
}

inline void Router::finish(std::optional<Id> node) {
  lookup_->result.node = node;
  lookup_->is_over = true;
}

Router::JoinResult Router::conclude_if_over(auto& context) {
  if (!lookup_->is_over) return std::nullopt;
  const std::unique_ptr<Lookup> over = std::move(lookup_);
  const Result& result = over->result;
  if (result.purpose == Purpose::kJoin) return JoinResult(std::in_place, result.node);
  if (result.purpose == Purpose::kKey) {
    context.observe(result);
    return std::nullopt;
  }
  if (result.node) set_finger(over->level, *result.node, context);
  if (over->level == fingers.filled) {
    context.observe(FingersAboutToChange{fingers});
    ++fingers.filled;
  }
  return std::nullopt;
}

}  // namespace chord::lookup
