// A Chord with recursive lookups and a replicated store, in which one bug can be planted.
//
// A joiner is admitted by the owner of its identifier, which hands over its predecessor and its
// keys in one message. So a key has one owner at a time, and that owner can number its versions.
#pragma once

#include <chord/node.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <variant>
#include <vector>

#include "recursive_bugs.h"

namespace recursive {

using chord::Id;
using Serial = std::uint64_t;

struct Entry {
  std::uint64_t version = 0;
  std::string value;
};
using Keys = std::map<Id, Entry>;

// What a Route is for.
struct Find {
  Serial serial;
};
struct Join {};
struct Put {
  chord::StoreToken token;
  std::string value;
};
struct Get {
  chord::StoreToken token;
};
struct Leave {
  std::optional<Id> pred;
  Keys keys;
};

// Goes forward until it passes the key, then back along predecessors to the owner.
struct Route {
  Id key;
  Id origin;
  std::variant<Find, Join, Put, Get, Leave> errand;
  bool passed = false;
};
struct Found {
  Serial serial;
  Id owner;
};
struct Welcome {
  std::optional<Id> pred;
  std::vector<Id> succ;
  Keys keys;
};
struct Ask {
  bool notify;
};
struct Tell {
  std::optional<Id> pred;
  std::vector<Id> succ;
};
struct Ping {};
struct NotMember {};
struct Copy {
  Keys keys;
  std::optional<chord::StoreToken> put;
};
struct Copied {
  chord::StoreToken put;
};
struct MayLeave {};
struct Goodbye {
  std::vector<Id> succ;
};

// Timers.
struct Retry {};
struct AskExpired {
  Serial serial;
  Id peer;
};
struct FindExpired {
  Serial serial;
};

using Message = std::variant<Route, Found, Welcome, Ask, Tell, Ping, NotMember, Copy, Copied,
                             MayLeave, Goodbye, Retry, AskExpired, FindExpired>;

class RecursiveNode final : public chord::Node<Message> {
 public:
  explicit RecursiveNode(Bug bug) : bug_(bug) {}

 private:
  static constexpr std::uint32_t kTimeout = 2;
  // Who waits for a Found: a client, or the finger with this index.
  using Asker = std::variant<chord::LookupToken, std::size_t>;

  [[nodiscard]] bool has(Bug bug) const { return bug_ == bug; }
  static bool in_arc(Id from, Id key, Id to) { return key == to || chord::between(from, key, to); }

  void on_start(Context& context, std::optional<Id> via) override {
    self_ = context.self();
    fingers_.resize(static_cast<std::size_t>(context.space().bits));
    joined_ = !via;
    if (joined_) pred_ = self_;
    if (via) join(context, *via);
  }

  void on_tick(Context& context, std::optional<Id> via) override {
    if (!joined_) {
      if (via && !waiting_) join(context, *via);
      return;
    }
    stabilize(context);
    if (leaving_) {
      if (!waiting_) on_leave(context);
      return;
    }
    find(context, finger_start(context, next_finger_), next_finger_);
    next_finger_ = (next_finger_ + 1) % fingers_.size();
    if (pred_ && !has(Bug::kNoRepair)) replicate(context, {keys_in(*pred_, self_), std::nullopt});
  }

  void on_message(Context& context, Id from, const Message& message) override {
    const bool asks = std::holds_alternative<Ask>(message);
    if (joined_ || std::holds_alternative<Welcome>(message) ||
        (asks && has(Bug::kServesUnjoined))) {
      if (from != self_) known_.insert(from);
      std::visit([&](const auto& body) { handle(context, from, body); }, message);
    } else if (asks || (std::holds_alternative<Route>(message) && !has(Bug::kServesUnjoined))) {
      context.send(from, NotMember{});
    }
  }

  void on_timer(Context& context, const Message& message) override {
    std::visit([&](const auto& body) { handle(context, self_, body); }, message);
  }

  void on_down(Context& context, Id peer) override {
    if (has(Bug::kJoinNoTimeout) && !joined_) waiting_ = false;
    if (pred_ == peer) pred_.reset();
    if (joined_) forget(context, peer);
  }

  [[nodiscard]] std::optional<chord::State> pointers() const override {
    if (!joined_) return std::nullopt;
    chord::State state;
    if (pred_ != self_) state.prdc = pred_;
    state.succ.assign(succ_.begin(), succ_.end());
    return state;
  }

  // Joining and leaving. One attempt at a time, lest two nodes both hand over the same arc.

  void join(Context& context, Id via) {
    waiting_ = true;
    known_.insert(via);
    context.send(via, Route{self_, self_, Join{}});
    if (!has(Bug::kJoinNoTimeout)) context.set_timer(kTimeout, Retry{});
  }

  void handle(Context&, Id, const Retry&) { waiting_ = false; }

  void serve(Context& context, const Route& route, const Join&) {
    const Id joiner = route.origin;
    const bool again = pred_ == joiner;  // It restarted, or its Welcome was lost.
    if (leaving_ || joiner == self_ || (again && has(Bug::kRejoinRefused))) return;
    // The replicas too: the predecessor may be dead already, and its arc then falls to the joiner.
    const Id from = has(Bug::kRangeOnly) && !again ? *pred_ : self_;
    context.send(joiner, Welcome{again ? std::nullopt : pred_, succ_, keys_in(from, joiner)});
    pred_ = joiner;
  }

  void handle(Context& context, Id from, const Welcome& welcome) {
    if (joined_) return;
    joined_ = true;
    pred_ = welcome.pred;
    known_.insert(welcome.succ.begin(), welcome.succ.end());
    known_.erase(self_);
    adopt(context, from, welcome.succ);
    merge(welcome.keys);
  }

  void on_leave(Context& context) override {
    if (succ_.empty()) return context.left();
    leaving_ = waiting_ = true;
    context.send(succ_.front(),
                 Route{context.space().add(self_, 1), self_, Leave{pred_, keys_}, true});
    context.set_timer(kTimeout, Retry{});
  }

  void serve(Context& context, const Route& route, const Leave& leave) {
    merge(leave.keys);
    if (pred_ == route.origin) pred_ = leave.pred;
    context.send(route.origin, MayLeave{});
  }

  void handle(Context& context, Id, const MayLeave&) {
    if (!leaving_) return;
    for (const Id peer : known_) context.send(peer, Goodbye{succ_});
    context.left();
  }

  void handle(Context& context, Id from, const Goodbye& goodbye) {
    if (is_successor(from) && !goodbye.succ.empty() && goodbye.succ.front() != self_) {
      adopt(context, goodbye.succ.front(), {goodbye.succ.begin() + 1, goodbye.succ.end()});
    }
    on_down(context, from);
  }

  // The ring.

  [[nodiscard]] bool is_successor(Id peer) const { return !succ_.empty() && succ_.front() == peer; }
  [[nodiscard]] bool is_nearer(Id peer) const {
    return !banned_.contains(peer) &&
           chord::between(self_, peer, succ_.empty() ? self_ : succ_.front());
  }

  void stabilize(Context& context) {
    if (pred_ && pred_ != self_) {
      // Only a message to it brings news of its death.
      if (notified_ || !has(Bug::kInheritedPred)) context.send(*pred_, Ping{});
      if (succ_.empty()) context.send(*pred_, Ask{false});
    }
    if (succ_.empty() || (has(Bug::kAskLatch) && answered_ < asked_)) return;
    context.send(succ_.front(), Ask{!leaving_});
    ++asked_;
    if (!has(Bug::kAskLatch)) context.set_timer(kTimeout, AskExpired{asked_, succ_.front()});
  }

  void handle(Context&, Id, const Ping&) {}

  void handle(Context& context, Id from, const Ask& ask) {
    if (ask.notify && (!pred_ || chord::between(*pred_, from, self_))) pred_ = from;
    if (pred_ == from) notified_ = true;
    context.send(from, Tell{pred_, succ_});
  }

  void handle(Context& context, Id from, const Tell& tell) {
    if (!is_successor(from) && !is_nearer(from)) return;
    answered_ = asked_;
    adopt(context, from, tell.succ);
    // It may be dead, so it becomes the successor only by answering.
    if (tell.pred && is_nearer(*tell.pred)) context.send(*tell.pred, Ask{false});
  }

  // Silence is only a suspicion: it costs neither the last successor nor the predecessor.
  void handle(Context&, Id, const AskExpired& timer) {
    if (answered_ >= timer.serial || !is_successor(timer.peer) || succ_.size() == 1) return;
    if (has(Bug::kTimeoutBans)) banned_.insert(timer.peer);
    succ_.erase(succ_.begin());
    answered_ = asked_;
  }

  // The predecessor stays, since its Welcome may be on its way.
  void handle(Context& context, Id from, const NotMember&) { forget(context, from); }

  void adopt(Context& context, Id first, const std::vector<Id>& rest) {
    succ_ = {first};
    for (const Id peer : rest) {
      if (succ_.size() == context.r()) break;
      if (!chord::between(succ_.back(), peer, self_)) break;
      succ_.push_back(peer);
    }
  }

  void forget(Context& context, Id peer) {
    if (is_successor(peer)) answered_ = asked_;
    known_.erase(peer);
    std::ranges::replace(fingers_, std::optional(peer), std::optional<Id>());
    if (std::erase(succ_, peer) > 0 && has(Bug::kPadsList) && !succ_.empty()) {
      succ_.resize(context.r(), Id{succ_.back()});
    }
    if (!succ_.empty()) return;
    if (!known_.empty()) {
      const auto next = known_.upper_bound(self_);
      succ_ = {next == known_.end() ? *known_.begin() : *next};
    } else if (!pred_ && !has(Bug::kAloneNoPred)) {
      pred_ = self_;
    }
  }

  // Lookups.

  void on_lookup(Context& context, Id key, chord::LookupToken token) override {
    if (has(Bug::kNoPredOwnsAll) && !pred_) return context.found(token, self_);
    find(context, key, token);
  }

  [[nodiscard]] Id finger_start(Context& context, std::size_t index) const {
    return context.space().add(self_, has(Bug::kFingerXor) ? Id{2} ^ index : Id{1} << index);
  }

  void find(Context& context, Id key, Asker asker) {
    // Random, so that an answer to this host's last life matches nothing.
    const Serial serial = context.random();
    finds_.emplace(serial, asker);
    if (!has(Bug::kLookupNoTimeout)) context.set_timer(kTimeout, FindExpired{serial});
    handle(context, self_, Route{key, self_, Find{serial}});
  }

  void handle(Context& context, Id, Route route) {
    if (route.passed) return arrive(context, route);
    Id next = succ_.empty() ? self_ : succ_.front();
    route.passed = in_arc(self_, route.key, next);
    if (has(Bug::kOpenArc) && route.key == next && next != self_) route.passed = false;
    if (route.passed && std::holds_alternative<Find>(route.errand))
      return context.send(route.origin, Found{std::get<Find>(route.errand).serial, next});
    if (!route.passed) next = closest_before(route.key);
    context.send(next, std::move(route));
  }

  [[nodiscard]] Id closest_before(Id key) const {
    Id best = succ_.front();
    const auto consider = [&](Id peer) {
      if (chord::between(self_, peer, key) && chord::between(best, peer, key)) best = peer;
    };
    for (const Id peer : succ_) consider(peer);
    for (const auto& finger : fingers_) consider(finger.value_or(self_));
    return best;
  }

  void arrive(Context& context, const Route& route) {
    if (!pred_) return;  // Its arc is unknown until the next notify.
    const bool rejoins = pred_ == route.key && std::holds_alternative<Join>(route.errand);
    const bool trusts = has(Bug::kNoOwnerCheck) && std::holds_alternative<Put>(route.errand);
    if (!rejoins && !trusts && !in_arc(*pred_, route.key, self_))
      return context.send(*pred_, route);
    std::visit([&](const auto& errand) { serve(context, route, errand); }, route.errand);
  }

  void serve(Context&, const Route&, const Find&) {}  // The owner's predecessor has answered.

  void handle(Context& context, Id, const Found& found) {
    if (!finds_.contains(found.serial) && !has(Bug::kLateAnswer)) return;
    const Asker asker = finds_.at(found.serial);
    finds_.erase(found.serial);
    if (const auto* token = std::get_if<chord::LookupToken>(&asker))
      return context.found(*token, found.owner);
    // One answer serves every further finger that starts before the owner.
    std::size_t index = std::get<std::size_t>(asker);
    do {
      fingers_[index++] = found.owner;
    } while (index < fingers_.size() && in_arc(self_, finger_start(context, index), found.owner));
    next_finger_ = index % fingers_.size();
  }

  void handle(Context& context, Id, const FindExpired& timer) {
    const auto pending = finds_.extract(timer.serial);
    if (pending.empty()) return;
    if (const auto* token = std::get_if<chord::LookupToken>(&pending.mapped()))
      context.give_up(*token);
  }

  // The store. An operation that meets a dead or unready node is given up.

  void on_put(Context& context, Id key, const std::string& value,
              chord::StoreToken token) override {
    if (joined_) handle(context, self_, Route{key, self_, Put{token, value}});
  }

  void on_get(Context& context, Id key, chord::StoreToken token) override {
    if (joined_) handle(context, self_, Route{key, self_, Get{token}});
  }

  void serve(Context& context, const Route& route, const Put& put) {
    if (leaving_ && !has(Bug::kLeaverTakesPuts)) return;
    Entry& entry = keys_[route.key];
    entry = {has(Bug::kLocalVersion) ? ++writes_ : entry.version + 1, put.value};
    const std::size_t copies = replicate(context, {{{route.key, entry}}, put.token});
    if (copies == 0 || has(Bug::kAckEarly)) return context.stored(put.token);
    puts_[put.token] = copies;
  }

  void serve(Context& context, const Route& route, const Get& get) {
    if (leaving_) return;
    const auto entry = keys_.find(route.key);
    context.got(get.token,
                entry == keys_.end() ? std::nullopt : std::optional(entry->second.value));
  }

  std::size_t replicate(Context& context, const Copy& copy) {
    const std::size_t copies =
        copy.keys.empty() ? 0 : std::min(context.replicas() - 1, succ_.size());
    for (std::size_t i = 0; i < copies; ++i) context.send(succ_[i], copy);
    return copies;
  }

  void handle(Context& context, Id from, const Copy& copy) {
    merge(copy.keys);
    if (copy.put) context.send(from, Copied{*copy.put});
  }

  void handle(Context& context, Id, const Copied& copied) {
    const auto put = puts_.find(copied.put);
    if (put == puts_.end() || --put->second > 0) return;
    puts_.erase(put);
    context.stored(copied.put);
  }

  [[nodiscard]] Keys keys_in(Id from, Id to) const {
    Keys some = keys_;
    std::erase_if(some, [&](const auto& item) { return !in_arc(from, item.first, to); });
    return some;
  }

  void merge(const Keys& keys) {
    for (const auto& [key, entry] : keys) {
      Entry& mine = keys_[key];
      if (entry.version >= mine.version || has(Bug::kMergeOverwrites)) mine = entry;
    }
  }

  Bug bug_;
  Id self_ = 0;
  bool joined_ = false;
  bool leaving_ = false;
  bool waiting_ = false;  // For the answer to a Join or a Leave.
  bool notified_ = false;
  std::optional<Id> pred_;  // The node itself when it is alone.
  std::vector<Id> succ_;
  std::set<Id> known_;  // Peers to fall back on when the list runs out.
  std::set<Id> banned_;
  Serial asked_ = 0;
  Serial answered_ = 0;
  std::vector<std::optional<Id>> fingers_;
  std::size_t next_finger_ = 0;
  std::map<Serial, Asker> finds_;
  Keys keys_;
  std::uint64_t writes_ = 0;
  std::map<chord::StoreToken, std::size_t> puts_;  // How many replicas have yet to answer.
};

}  // namespace recursive
