// A Chord node with iterative lookups and a replicated store. It is meant to be sound with
// Bug::kNone; every test of has() is a planted bug.
#pragma once

#include <chord/node.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <tuple>
#include <utility>
#include <variant>
#include <vector>

#include "bugs.h"

namespace planted {

using chord::between;
using chord::Id;
using Ids = std::vector<Id>;

// A value and its version. Of two items for a key, the greater wins.
struct Item {
  std::uint64_t clock = 0;
  std::string value;
  bool operator==(const Item&) const = default;
  bool operator<(const Item& other) const {
    return std::tie(clock, value) < std::tie(other.clock, other.value);
  }
};
using Items = std::map<Id, Item>;

// Has the receiver store `items`, and send a Reply.
struct Ask {
  std::optional<Id> key{};
  Items items{};
  std::uint64_t seq = 0;
};
struct Reply {
  Ids preds, succ;
  Ids closer;                // Nodes between the sender and the key, the nearest to the key last.
  std::optional<Item> item;  // The sender's copy of the key.
  std::uint64_t clock = 0, seq = 0;
};
// Says that the sender is not a member: it is leaving, or has not joined.
struct Goodbye {
  Ids succ;
  std::uint64_t clock = 0;
};
struct Notify {};
// Is routed to the node that should precede `peer`, in case false suspicions have cut it off.
struct Meet {
  Id peer = 0;
};
struct Timeout {
  std::uint64_t seq = 0;
};
using Message = std::variant<Ask, Reply, Goodbye, Notify, Meet, Timeout>;

class PlantedNode final : public chord::Node<Message> {
 public:
  explicit PlantedNode(Bug bug) : bug_(bug) {}

  void on_start(Context& context, std::optional<Id> via) override {
    context_ = &context;
    self_ = context.self();
    next_seq_ = context.random();  // So that replies to an earlier life match no call.
    if (has(Bug::kShortSeq)) next_seq_ = 0;
    fingers_.resize(static_cast<std::size_t>(context.space().bits));
    first_via_ = via;
    joined_ = !via;
    if (via) join(*via);
  }

  void on_tick(Context&, std::optional<Id> via) override {
    ++clock_;
    if (!joined_) {
      if (has(Bug::kStaleVia)) via = first_via_;
      if (via) join(*via);
      return;
    }
    stabilize();
    if (leaving_ && has(Bug::kLeaveStalls)) return hand_over();
    for (const auto& [token, request] : requests_) attempt(token);
    if (leaving_) return hand_over();
    fix_finger();
    replicate(/*new_pred=*/false);
  }

  void on_message(Context&, Id from, const Message& message) override {
    if (tombstones_.contains(from)) return;
    std::visit([&](const auto& body) { handle(from, body); }, message);
  }

  void on_down(Context&, Id peer) override {
    if (awaited_ == peer) awaited_.reset();
    suspect(peer);
  }

  void on_lookup(Context& context, Id key, chord::LookupToken token) override {
    if (!joined_) return context.give_up(token);
    if (has(Bug::kKeyAtNode)) key = context.space().add(key, 1);
    if (has(Bug::kNoPredOwnsAll) && (preds_.empty() || covers(preds_.front(), key))) {
      return context.found(token, self_);
    }
    if (owners_.contains(key)) return context.found(token, owners_.at(key));
    lookups_.insert(token);
    find(key, [this, key, token](Id owner, const Reply* reply) {
      if (lookups_.erase(token) == 0) return;
      if (reply && has(Bug::kOwnerCache)) owners_[key] = owner;
      reply ? context_->found(token, owner) : context_->give_up(token);
    });
  }

  void on_put(Context&, Id key, const std::string& value, chord::StoreToken token) override {
    requests_[token] = {key, Item{0, value}};
    attempt(token);
  }

  void on_get(Context&, Id key, chord::StoreToken token) override {
    requests_[token] = {key, std::nullopt};
    attempt(token);
  }

  void on_leave(Context&) override {
    leaving_ = true;
    std::set<Id> peers(callers_.begin(), callers_.end());
    if (!preds_.empty()) peers.insert(preds_.front());
    if (!succ_.empty()) peers.insert(succ_.front());
    for (const Id peer : peers) {
      context_->send(peer, Goodbye{succ_, clock_});
      remember(peer);  // It can take the keys if no successor does.
    }
    hand_over();
  }

  [[nodiscard]] std::optional<chord::State> pointers() const override {
    if (!joined_) return std::nullopt;
    chord::State state;
    state.succ.assign(succ_.begin(), succ_.end());
    if (succ_.empty()) state = {self_, {self_}};
    if (!preds_.empty()) state.prdc = preds_.front();
    return state;
  }

 private:
  static constexpr std::uint32_t kTimeoutTicks = 1;
  static constexpr int kTries = 2;             // Sends of a call before its peer is suspected.
  static constexpr int kPatience = 16;         // Ticks for which a silent contact is probed.
  static constexpr std::size_t kCallers = 16;  // Recent callers that are told of a leave.
  static constexpr std::size_t kSlots = 64;    // Open calls, for Bug::kSlotLeak.
  static constexpr std::size_t kMaxHops = 8;   // Calls of a search, for Bug::kHopLimit.
  static constexpr std::size_t kBatch = 16;    // Keys in a message, for Bug::kLeaveOneBatch.
  static constexpr std::uint64_t kReplayWindow = 1024;  // For Bug::kDedupAcrossLives.

  // Takes a peer and its reply, which is null on failure.
  using Then = std::function<void(Id, const Reply*)>;
  struct Call {
    Id peer;
    Ask ask;
    Then then;
    int tries = 0;
  };
  struct Search {
    Id key;
    Then then;
    // A stack of nodes to ask, each with whether it is the owner if it answers.
    std::vector<std::pair<Id, bool>> hops{};
    std::set<std::pair<Id, bool>> tried{};
    std::size_t calls = 0;
  };
  struct Request {
    Id key = 0;
    std::optional<Item> put;  // Its clock is set once, so that a retry cannot undo a later put.
    bool busy = false;
  };
  struct Held {
    Item item;
    std::uint64_t receipt = 0;  // The value of receipts_ when the key last arrived.
  };
  using Replies = std::map<Id, Reply>;

  [[nodiscard]] bool has(Bug bug) const { return bug_ == bug; }
  [[nodiscard]] bool is_member() const { return joined_ && !leaving_; }
  [[nodiscard]] bool is_closer(Id peer) const {
    return between(self_, peer, succ_.empty() ? self_ : succ_.front());
  }
  [[nodiscard]] std::size_t copies() const {
    return std::clamp<std::size_t>(context_->replicas(), 1, context_->r() + 1);
  }
  // True when the key is in the arc (start, self].
  [[nodiscard]] bool covers(Id start, Id key) const {
    return key == self_ || between(start, key, self_);
  }
  static Ids first(Ids ids, std::size_t count) {
    ids.resize(std::min(ids.size(), count));
    return ids;
  }
  [[nodiscard]] Ids in_ring_order(Ids ids) const {
    std::ranges::sort(ids, {}, [this](Id id) { return (id - self_) & context_->space().max(); });
    ids.erase(std::unique(ids.begin(), ids.end()), ids.end());
    return ids;
  }
  // Returns the successors and fingers in the arc (self, key), in ring order.
  [[nodiscard]] Ids known_before(Id key) const {
    Ids ids = succ_;
    for (const auto& finger : fingers_) {
      if (finger) ids.push_back(*finger);
    }
    std::erase_if(ids, [&](Id id) { return !between(self_, id, key); });
    return in_ring_order(std::move(ids));
  }
  [[nodiscard]] Reply view(std::optional<Id> key, std::uint64_t seq) const {
    Reply reply{preds_, succ_, {}, std::nullopt, clock_, seq};
    if (!key) return reply;
    reply.closer = known_before(*key);
    if (const auto held = store_.find(*key); held != store_.end()) reply.item = held->second.item;
    return reply;
  }
  void observe(std::uint64_t clock) {
    if (!has(Bug::kLocalVersions)) clock_ = std::max(clock_, clock);
  }

  // Calls and failures.

  void call(
      Id peer, Ask ask, Then then = [](Id, const Reply*) {}) {
    if (has(Bug::kSlotLeak) && slots_taken_ == kSlots) return then(peer, nullptr);
    ++slots_taken_;
    const std::uint64_t seq = ask.seq = next_seq_++;
    transmit(calls_[seq] = {peer, std::move(ask), std::move(then)});
  }

  // Calls the peers, of which there is at least one, and passes on the replies that came.
  void call_all(const Ids& peers, const Ask& ask, const std::function<void(const Replies&)>& then) {
    const auto replies = std::make_shared<Replies>();
    const auto waiting = std::make_shared<std::size_t>(peers.size());
    for (const Id peer : peers) {
      call(peer, ask, [replies, waiting, then](Id from, const Reply* reply) {
        if (reply) replies->emplace(from, *reply);
        if (--*waiting == 0) then(*replies);
      });
    }
  }

  void transmit(Call& pending) {
    ++pending.tries;
    context_->send(pending.peer, pending.ask);
    if (has(Bug::kHopNoTimeout) && pending.ask.key) return;
    context_->set_timer(kTimeoutTicks, Timeout{pending.ask.seq});
  }

  void handle(Id, const Timeout& timeout) {
    const auto pending = calls_.find(timeout.seq);
    if (pending == calls_.end()) return;
    if (pending->second.tries < kTries) return transmit(pending->second);
    suspect(pending->second.peer);
  }

  void handle(Id from, const Ask& ask) {
    const bool serves = is_member() || (has(Bug::kAnswersUnjoined) && !joined_) ||
                        (has(Bug::kLeaverAccepts) && joined_ && !ask.items.empty());
    if (!serves) return context_->send(from, Goodbye{succ_, clock_});
    if (has(Bug::kDedupAcrossLives)) {
      if (ask.seq + kReplayWindow < newest_seq_[from]) return;
      newest_seq_[from] = std::max(newest_seq_[from], ask.seq);
    }
    for (const auto& [key, item] : ask.items) {
      Held& held = store_[key];
      held = {has(Bug::kLastArrivalWins) ? item : std::max(held.item, item), ++receipts_};
      observe(item.clock);
    }
    if (!ask.key && from != self_) {
      std::erase(callers_, from);
      callers_.push_back(from);
      if (callers_.size() > kCallers) callers_.erase(callers_.begin());
    }
    context_->send(from, view(ask.key, has(Bug::kShortSeq) ? ask.seq & 0xffff : ask.seq));
  }

  void handle(Id from, const Reply& reply) {
    observe(reply.clock);
    const bool expected = has(Bug::kLateReplyThrows) || calls_.contains(reply.seq);
    // A late reply is stale, but it shows that its sender was wrongly suspected.
    if (!expected || calls_.at(reply.seq).peer != from) return remember(from);
    --slots_taken_;
    if (has(Bug::kIdTaken) && !joined_ && std::ranges::count(reply.succ, self_) > 0) {
      id_taken_ = true;
    }
    calls_.extract(reply.seq).mapped().then(from, &reply);
  }

  void handle(Id from, const Goodbye& goodbye) {
    observe(goodbye.clock);
    if (awaited_ == from) awaited_.reset();
    if (has(Bug::kGoodbyeEcho) && !is_member()) context_->send(from, Goodbye{succ_, clock_});
    if (!succ_.empty() && succ_.front() == from) extend(goodbye.succ);
    drop(from);
    succ_ = first(succ_, context_->r());
    contacts_.erase(from);
  }

  void suspect(Id peer) {
    if (has(Bug::kTombstones) && peer != self_) tombstones_.insert(peer);
    drop(peer);
  }

  // Removes every pointer to the peer, and fails the calls to it.
  void drop(Id peer) {
    std::ranges::replace(fingers_, std::optional(peer), std::optional<Id>());
    std::erase_if(owners_, [&](const auto& entry) { return entry.second == peer; });
    if (!preds_.empty() && preds_.front() == peer) preds_.clear();
    const bool keep = has(Bug::kKeepsLast) && succ_.size() == 1;
    if (!keep && std::erase(succ_, peer) > 0) {
      remember(peer);
      // From any other node, stabilize walks back to the right successor.
      if (succ_.empty()) succ_ = first(known_before(self_), 1);
      if (succ_.empty()) succ_ = first(preds_, 1);
      if (succ_.empty() && has(Bug::kAloneUnjoins) && !leaving_) joined_ = false;
    }
    std::vector<Then> failed;
    for (auto& [seq, pending] : calls_) {
      if (pending.peer == peer) failed.push_back(std::move(pending.then));
    }
    std::erase_if(calls_, [&](const auto& entry) { return entry.second.peer == peer; });
    for (const Then& then : failed) then(peer, nullptr);
  }

  // Has the peer probed at each tick, until it answers or patience runs out.
  void remember(Id peer) {
    if (peer != self_ && !has(Bug::kForgetsSuspects)) contacts_[peer] = kPatience;
  }

  // The ring.

  void join(Id via) {
    if (id_taken_) return;
    const Then then = [this, via](Id owner, const Reply* reply) {
      if (!reply && has(Bug::kJoinFounds)) joined_ = true;
      if (!reply || joined_ || id_taken_) return;
      joined_ = true;
      remember(via);
      adopt(owner, *reply);
    };
    // Others may still point to an earlier life of this node, so the search avoids it.
    const Id key = context_->space().add(self_, 1);
    advance(std::make_shared<Search>(
        Search{key, then, {{via, false}}, {{self_, false}, {self_, true}}}));
  }

  void stabilize() {
    if (awaited_) return;
    if (has(Bug::kStabilizeLatch) && !succ_.empty()) awaited_ = succ_.front();
    std::set<Id> peers;
    if (!succ_.empty()) peers.insert(succ_.front());
    if (!preds_.empty() && !has(Bug::kNoPredCheck)) peers.insert(preds_.front());
    std::erase_if(contacts_, [](const auto& contact) { return contact.second == 0; });
    for (auto& [peer, patience] : contacts_) {
      peers.insert(peer);
      --patience;
    }
    for (const Id peer : peers) probe(peer);
  }

  // Asks the peer for its pointers, and updates whichever of this node's depend on them.
  void probe(Id target) {
    call(target, {}, [this](Id peer, const Reply* reply) {
      if (!reply) return;
      if (awaited_ == peer) awaited_.reset();
      const bool was_contact = contacts_.erase(peer) > 0;
      if (!preds_.empty() && preds_.front() == peer) {
        preds_ = {peer};
        for (const Id id : first(reply->preds, copies() - 1)) {
          if (!between(self_, id, preds_.back())) break;
          preds_.push_back(id);
        }
      }
      if (is_closer(peer) || succ_.front() == peer) return adopt(peer, *reply);
      if (was_contact) handle(self_, Meet{peer});
    });
  }

  // Appends to the successor list, which is not empty, until the entries come round to this node.
  void extend(const Ids& ids) {
    for (const Id id : ids) {
      if (between(succ_.back(), id, self_)) succ_.push_back(id);
    }
  }

  // Takes a peer that has just answered as the successor.
  void adopt(Id peer, const Reply& reply) {
    const Ids old = std::exchange(succ_, {peer});
    extend(reply.succ);
    if (has(Bug::kListMerge)) {
      succ_.insert(succ_.end(), old.begin(), old.end());
      succ_ = in_ring_order(succ_);
    }
    succ_ = first(succ_, context_->r());
    if (!old.empty() && std::ranges::count(succ_, old.front()) == 0) remember(old.front());
    const bool changed = old.empty() || old.front() != peer;
    if (!leaving_ && (changed || !has(Bug::kNotifyOnce))) context_->send(peer, Notify{});
    if (!reply.preds.empty()) consider(reply.preds.front());
  }

  // Probes the successor's predecessor, if it would be a better successor.
  void consider(Id peer) {
    if (!is_closer(peer) || (has(Bug::kZeroIsNull) && peer == 0)) return;
    if (has(Bug::kAdoptsUnchecked)) succ_ = {peer};
    probe(peer);
  }

  void handle(Id from, const Notify&) {
    if (!is_member()) return context_->send(from, Goodbye{succ_, clock_});
    if (preds_.empty() || (has(Bug::kPredNoWrap) ? preds_.front() < from && from < self_
                                                 : between(preds_.front(), from, self_))) {
      preds_ = {from};
      replicate(/*new_pred=*/true);
    }
    if (succ_.empty() || has(Bug::kNotifyEcho)) probe(from);
  }

  void handle(Id, const Meet& meet) {
    if (!joined_ || meet.peer == self_) return;
    if (is_closer(meet.peer)) return remember(meet.peer);
    const Ids closer = known_before(meet.peer);
    if (!closer.empty()) context_->send(closer.back(), meet);
  }

  // Fingers and lookups.

  // Refreshes the next finger that the successor does not cover.
  void fix_finger() {
    if (next_finger_ == fingers_.size() && !has(Bug::kFingersOnce)) next_finger_ = 0;
    while (next_finger_ < fingers_.size()) {
      const std::size_t i = next_finger_++;
      const Id start = context_->space().add(self_, Id{1} << (has(Bug::kFingerShift) ? i % 32 : i));
      if (is_closer(start) || start == succ_.front()) {
        fingers_[i].reset();
        continue;
      }
      return find(start, [this, i](Id owner, const Reply* reply) {
        if (reply) fingers_[i] = owner == self_ ? std::nullopt : std::optional(owner);
      });
    }
  }

  // Passes the key's owner, and its reply, to `then`.
  void find(Id key, Then then) {
    const auto search = std::make_shared<Search>(Search{key, std::move(then)});
    add_hops(*search, self_, view(key, 0));
    advance(search);
  }

  // Nodes before the key go on top, so a listed owner is tried only if none of them leads further.
  void add_hops(Search& search, Id peer, const Reply& reply) const {
    if (reply.succ.empty() || peer == search.key) {
      // If the peer is leaving, its keys go to its successor.
      if (!reply.succ.empty()) search.hops.emplace_back(reply.succ.front(), true);
      search.hops.emplace_back(peer, true);
      return;
    }
    for (const Id id : Ids(reply.succ.rbegin(), reply.succ.rend())) {
      if (!between(peer, id, search.key)) search.hops.emplace_back(id, true);
    }
    Ids closer = reply.closer;
    if (has(Bug::kLowFingerFirst)) std::ranges::reverse(closer);
    for (const Id id : closer) search.hops.emplace_back(id, false);
  }

  void advance(const std::shared_ptr<Search>& search) {
    while (!search->hops.empty()) {
      if (has(Bug::kHopLimit) && search->calls == kMaxHops) break;
      const auto hop = search->hops.back();
      search->hops.pop_back();
      if (!search->tried.insert(hop).second) continue;
      ++search->calls;
      // A joiner's last call has no key, so that its successor counts it among the callers.
      const Ask ask = hop.second && !joined_ ? Ask{} : Ask{search->key};
      return call(hop.first, ask, [this, search, hop](Id peer, const Reply* reply) {
        if (reply && hop.second) return search->then(peer, reply);
        if (reply) add_hops(*search, peer, *reply);
        advance(search);
      });
    }
    search->then(self_, nullptr);
  }

  // The store.

  // Finds the owner and reads the key there and nearby, since it may be changing hands. A put
  // thereby learns a clock above the key's version. The next tick retries a failed attempt.
  void attempt(chord::StoreToken token) {
    if (!joined_ || std::exchange(requests_.at(token).busy, true)) return;
    find(requests_.at(token).key, [this, token](Id owner, const Reply* reply) {
      if (!reply) return finish(token, false, std::nullopt);
      Ids holders = first(reply->succ, copies() - 1), readers = first(reply->succ, copies());
      if (has(Bug::kAckBeforeReplicas)) holders.clear();
      holders.push_back(owner);
      readers.push_back(owner);
      if (!reply->preds.empty()) readers.push_back(reply->preds.front());
      call_all(in_ring_order(readers), {requests_.at(token).key},
               [this, token, owner, holders](const Replies& replies) {
                 const bool ok = replies.contains(owner);
                 if (ok && requests_.at(token).put) return write(token, holders);
                 std::optional<Item> newest;
                 for (const auto& [peer, read] : replies) newest = std::max(newest, read.item);
                 finish(token, ok, newest);
               });
    });
  }

  void write(chord::StoreToken token, const Ids& holders) {
    Request& request = requests_.at(token);
    if (request.put->clock == 0) request.put->clock = ++clock_;
    call_all(holders, {.items = {{request.key, *request.put}}},
             [this, token, count = holders.size()](const Replies& replies) {
               finish(token, replies.size() == count || has(Bug::kAckOnFailure), std::nullopt);
             });
  }

  void finish(chord::StoreToken token, bool ok, const std::optional<Item>& item) {
    requests_.at(token).busy = false;
    if (!ok) return;
    if (requests_.extract(token).mapped().put) return context_->stored(token);
    context_->got(token, item ? std::optional(item->value) : std::nullopt);
  }

  // Copies this node's own keys to its successors, and passes the rest back towards their owners.
  void replicate(bool new_pred) {
    if (preds_.empty()) return;
    Items own, others;
    for (const auto& [key, held] : store_) {
      (covers(preds_.front(), key) ? own : others).emplace(key, held.item);
    }
    if (!own.empty() && !has(Bug::kNoRepair)) {
      for (const Id peer : first(succ_, copies() - 1)) {
        if (!has(Bug::kSyncedOnce) || std::exchange(synced_[peer], own) != own) {
          call(peer, {.items = own});
        }
      }
    }
    if (others.empty() || (has(Bug::kHandOverOnce) && !new_pred)) return;
    call(preds_.front(), {.items = others}, [this, others, sent = receipts_](Id, const Reply* ack) {
      if (!ack || preds_.size() < copies()) return;
      // A surplus copy stays if it has arrived again, since its sender may now rely on it.
      std::erase_if(store_, [&](const auto& entry) {
        return others.contains(entry.first) && entry.second.receipt <= sent &&
               !covers(preds_.back(), entry.first);
      });
    });
  }

  // Leaves once the successor has the keys and no put or get is open, or once nobody is left.
  void hand_over() {
    if (store_.empty() && requests_.empty()) return depart();
    if (succ_.empty() && contacts_.empty()) return depart();
    if (succ_.empty() || store_.empty()) return;
    Items items;
    for (const auto& [key, held] : store_) {
      if (has(Bug::kLeaveOneBatch) && items.size() == kBatch) break;
      items.emplace(key, held.item);
    }
    call(succ_.front(), {.items = items}, [this](Id, const Reply* ack) {
      if (!ack) return;
      store_.clear();
      hand_over();
    });
    if (has(Bug::kLeaveNoWait)) depart();
  }

  void depart() {
    for (const auto token : std::exchange(lookups_, {})) context_->give_up(token);
    context_->left();
  }

  const Bug bug_;
  Context* context_ = nullptr;
  Id self_ = 0;
  bool joined_ = false, leaving_ = false;
  Ids succ_;   // Nearest first, without this node, and so empty when it is alone.
  Ids preds_;  // The predecessor, then its own: as many as tell which keys belong here.
  std::vector<std::optional<Id>> fingers_;
  std::size_t next_finger_ = 0;
  std::map<Id, int> contacts_;  // Peers to probe, with the patience that is left for each.
  Ids callers_;
  std::map<std::uint64_t, Call> calls_;
  std::uint64_t next_seq_ = 0;
  std::set<chord::LookupToken> lookups_;
  std::map<chord::StoreToken, Request> requests_;
  std::map<Id, Held> store_;
  std::uint64_t clock_ = 0;  // A Lamport clock, for versions.
  std::uint64_t receipts_ = 0;
  std::optional<Id> first_via_;             // Only for Bug::kStaleVia.
  std::set<Id> tombstones_;                 // Only for Bug::kTombstones.
  bool id_taken_ = false;                   // Only for Bug::kIdTaken.
  std::optional<Id> awaited_;               // Only for Bug::kStabilizeLatch.
  std::map<Id, std::uint64_t> newest_seq_;  // Only for Bug::kDedupAcrossLives.
  std::size_t slots_taken_ = 0;             // Only for Bug::kSlotLeak.
  std::map<Id, Id> owners_;                 // Only for Bug::kOwnerCache.
  std::map<Id, Items> synced_;              // Only for Bug::kSyncedOnce.
};

}  // namespace planted
