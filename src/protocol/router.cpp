#include "protocol/router.h"

#include <algorithm>

namespace chord {
namespace {

constexpr std::uint8_t kStabilizesPerFingerRefresh = 32;

// Never the node itself, so a lookup gets strictly closer with every hop.
std::optional<Id> closest_before(Id limit, const RouterTurn& turn) {
  // Distances are less one, which puts the node itself last instead of first.
  const auto distance = [&](Id id) { return turn.space.add(id, ~turn.self); };
  const Id bound = distance(limit);
  Id reach = 0;
  const auto consider = [&](Id id) {
    const Id to_id = distance(id);
    reach = std::max(reach, to_id < bound ? to_id + 1 : 0);
  };
  for (const Id finger : turn.fingers) consider(finger);
  for (const Id successor : turn.state->succ) consider(successor);
  if (reach == 0) return std::nullopt;
  return turn.space.add(turn.self, reach);
}

LookupMessage advice(const LookupMessage& find, const RouterTurn& turn) {
  LookupMessage found{
      .kind = LookupKind::kFound, .from = turn.self, .to = find.from, .token = find.token};
  if (turn.state == nullptr) {
    found.kind = LookupKind::kLost;
    return found;
  }
  if (!find.pointer) {
    found.pointer = turn.state->prdc;
    return found;
  }
  // A limit short of the key names a node that the asker found dead.
  if (*find.pointer != find.key && turn.forgets_dead_fingers) {
    std::replace(turn.fingers.begin(), turn.fingers.end(), *find.pointer, turn.self);
  }
  found.pointer = closest_before(*find.pointer, turn);
  if (!found.pointer) found.succ = turn.state->succ;
  return found;
}

}  // namespace

void Router::find_new_prdc(Id contact, const RouterTurn& turn) {
  begin(Purpose::kJoin, turn.self);
  ask(contact, turn.self, turn);
}

void Router::find_owner(Id key, const RouterTurn& turn) {
  begin(Purpose::kKey, key);
  ask(turn.self, key, turn);
}

void Router::refresh_finger(const RouterTurn& turn) {
  if (turn.fingers.empty()) return;
  if (table_filled_) stabilizes_until_refresh_ = kStabilizesPerFingerRefresh - 1;
  const Id key = finger_start(turn.self, next_level_, turn.space);
  begin(Purpose::kFinger, key);
  const Id finger = turn.fingers[next_level_];
  if (finger == turn.self) return ask(turn.self, key, turn);
  // The finger is nearly always still right, and its predecessor shows that in one round trip.
  lookup_->owners.push_back(finger);
  ask(finger, std::nullopt, turn);
}

void Router::handle(const LookupMessage& message, const RouterTurn& turn) {
  if (message.kind == LookupKind::kFind) return turn.effects.send(advice(message, turn));
  if (message.kind == LookupKind::kFound && awaits(message.token)) on_found(message, turn);
}

void Router::time_out(const RouterTurn& turn) {
  if (!is_looking()) return;
  Lookup& lookup = *lookup_;
  if (++lookup.result.timeouts > turn.max_hops) return finish(std::nullopt, turn);
  lookup.dead.push_back(lookup.asked);
  if (!lookup.owners.empty()) {
    ++lookup.result.owner_timeouts;
    return try_next_owner(turn);
  }
  if (!lookup.path.empty() && lookup.path.back() == lookup.asked) lookup.path.pop_back();
  ask_round_dead_node(lookup.asked, turn);
}

void Router::reset(const RouterTurn& turn) {
  lookup_.reset();
  std::fill(turn.fingers.begin(), turn.fingers.end(), turn.self);
  next_level_ = 0;
  stabilizes_until_refresh_ = 0;
  table_filled_ = false;
}

void Router::stagger(std::uint64_t draw, std::size_t levels) {
  stabilizes_until_refresh_ = static_cast<std::uint8_t>(draw % kStabilizesPerFingerRefresh);
  if (levels > 0) next_level_ = static_cast<std::uint8_t>((draw >> 8U) % levels);
}

void Router::begin(Purpose purpose, Id key) {
  lookup_ = std::make_unique<Lookup>();
  lookup_->result.purpose = purpose;
  lookup_->result.key = key;
}

void Router::ask(Id node, std::optional<Id> limit, const RouterTurn& turn) {
  lookup_->asked = node;
  const LookupMessage find{.kind = LookupKind::kFind,
                           .from = turn.self,
                           .to = node,
                           .token = ++token_,
                           .key = lookup_->result.key,
                           .pointer = limit};
  if (node != turn.self) return turn.effects.send(find);
  // The node's own table needs no message. A joiner meets itself in pointers from its earlier life.
  const LookupMessage found = advice(find, turn);
  if (found.kind == LookupKind::kLost) return time_out(turn);
  on_found(found, turn);
}

void Router::ask_round_dead_node(Id dead, const RouterTurn& turn) {
  if (lookup_->path.empty()) return finish(std::nullopt, turn);
  ask(lookup_->path.back(), dead, turn);
}

void Router::on_found(const LookupMessage& found, const RouterTurn& turn) {
  Lookup& lookup = *lookup_;
  if (!lookup.owners.empty()) {
    const Id key = lookup.result.key;
    const bool owns_key =
        found.pointer && (key == found.from || between(*found.pointer, key, found.from));
    return owns_key || lookup.result.purpose != Purpose::kFinger ? finish(found.from, turn)
                                                                 : try_next_owner(turn);
  }
  if (lookup.path.empty() || lookup.path.back() != found.from) {
    lookup.path.push_back(found.from);
    if (found.from != turn.self) ++lookup.result.hops;
  }
  if (!found.pointer) return reach_predecessor(found.from, found.succ, turn);
  if (lookup.result.hops >= turn.max_hops) return finish(std::nullopt, turn);
  const Id next = *found.pointer;
  if (std::find(lookup.dead.begin(), lookup.dead.end(), next) != lookup.dead.end()) {
    return ask_round_dead_node(next, turn);
  }
  ask(next, lookup.result.key, turn);
}

void Router::reach_predecessor(Id predecessor, std::span<const Id> succ, const RouterTurn& turn) {
  Lookup& lookup = *lookup_;
  const Id key = lookup.result.key;
  if (lookup.result.purpose == Purpose::kJoin) {
    // It does not fit while the predecessor still lists first a dead node or the joiner itself.
    const bool fits = between(predecessor, key, succ.front());
    return finish(fits ? std::optional(predecessor) : std::nullopt, turn);
  }
  for (const Id entry : succ) {
    if (!between(predecessor, entry, key)) lookup.owners.push_back(entry);
  }
  std::reverse(lookup.owners.begin(), lookup.owners.end());
  if (lookup.owners.empty()) return finish(std::nullopt, turn);
  if (lookup.result.purpose == Purpose::kFinger) return finish(lookup.owners.back(), turn);
  ask(lookup.owners.back(), std::nullopt, turn);
}

void Router::try_next_owner(const RouterTurn& turn) {
  lookup_->owners.pop_back();
  if (!lookup_->owners.empty()) return ask(lookup_->owners.back(), std::nullopt, turn);
  if (lookup_->result.purpose == Purpose::kFinger) return ask(turn.self, lookup_->result.key, turn);
  finish(std::nullopt, turn);
}

void Router::finish(std::optional<Id> node, const RouterTurn& turn) {
  LookupResult result = lookup_->result;
  result.node = node;
  lookup_.reset();
  if (result.purpose == Purpose::kFinger) {
    if (node) turn.fingers[next_level_] = *node;
    if (++next_level_ == turn.fingers.size()) {
      next_level_ = 0;
      table_filled_ = true;
    }
  }
  turn.effects.finish(result);
}

}  // namespace chord
