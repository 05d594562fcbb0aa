// A plain Chord with successor lists and no fingers, as a chord::Node.
#pragma once

#include <chord/node.h>

#include <algorithm>
#include <deque>
#include <variant>

namespace plain {

using chord::Id;

// "What are your pointers?", the answer, and the answer of a node that has not joined yet.
struct Ask {};
struct Tell {
  chord::State state;
};
struct NotMember {};
// "I may be your predecessor."
struct Notify {};
// Travels round the ring to the member just before the key. Without a token, the key is a joiner.
struct Find {
  Id key = 0;
  std::optional<chord::LookupToken> token;
};
// To a joiner: the successors of the member before it.
struct Welcome {
  decltype(chord::State::succ) succ;
};

using Message = std::variant<Ask, Tell, NotMember, Notify, Find, Welcome>;

class PlainChord : public chord::Node<Message> {
 public:
  void on_start(Context& context, std::optional<Id> via) override {
    if (!via) state_.emplace();
    on_tick(context, via);
  }

  void on_tick(Context& context, std::optional<Id> via) override {
    // A lookup may have died with a node on its way. Giving up on one that was answered is
    // harmless.
    for (++ticks_; !asked_.empty() && asked_.front().first + kTicksForALookup < ticks_;
         asked_.pop_front())
      context.give_up(asked_.front().second);
    if (!state_) {
      if (via) context.send(*via, Find{context.self(), std::nullopt});
    } else if (!state_->succ.empty()) {
      context.send(state_->succ.front(), Ask{});
    } else if (state_->prdc) {
      // The founder has been alone until now.
      context.send(*state_->prdc, Ask{});
    }
  }

  void on_message(Context& context, Id from, const Message& message) override {
    if (state_) {
      std::visit([&](const auto& body) { receive(context, from, body); }, message);
    } else if (const auto* welcome = std::get_if<Welcome>(&message)) {
      state_.emplace();
      keep_successors(context, welcome->succ);
    } else if (std::holds_alternative<Ask>(message)) {
      // The asker remembers an earlier life of this node.
      context.send(from, NotMember{});
    }
  }

  void on_down(Context& /*context*/, Id peer) override {
    if (!state_) return;
    auto& succ = state_->succ;
    succ.erase(std::remove(succ.begin(), succ.end(), peer), succ.end());
    if (state_->prdc == peer) state_->prdc.reset();
  }

  void on_lookup(Context& context, Id key, chord::LookupToken token) override {
    asked_.emplace_back(ticks_, token);
    receive(context, context.self(), Find{key, token});
  }

  [[nodiscard]] std::optional<chord::State> pointers() const override { return state_; }

 private:
  static constexpr std::uint64_t kTicksForALookup = 2;

  void receive(Context& context, Id from, const Ask& /*ask*/) { context.send(from, Tell{*state_}); }

  // A better successor is adopted only once it has answered, so it is known to be alive.
  void receive(Context& context, Id from, const Tell& tell) {
    const auto& succ = state_->succ;
    if (!succ.empty() && from != succ.front() &&
        !chord::between(context.self(), from, succ.front()))
      return;
    keep_successors(context, tell.state.succ, from);
    const std::optional<Id> better = tell.state.prdc;
    if (better && chord::between(context.self(), *better, from)) context.send(*better, Ask{});
    context.send(from, Notify{});
  }

  void receive(Context& context, Id from, const NotMember& /*answer*/) { on_down(context, from); }

  void receive(Context& context, Id from, const Notify& /*notify*/) {
    if (!state_->prdc || chord::between(*state_->prdc, from, context.self())) state_->prdc = from;
  }

  void receive(Context& context, Id /*from*/, const Find& find) {
    const auto& succ = state_->succ;
    const auto farthest = std::find_if(succ.rbegin(), succ.rend(), [&](Id entry) {
      return chord::between(context.self(), entry, find.key);
    });
    if (farthest != succ.rend()) return context.send(*farthest, find);
    if (find.token) return context.found(*find.token, succ.empty() ? context.self() : succ.front());
    Welcome welcome{succ};
    if (succ.empty()) welcome.succ.push_back(context.self());
    context.send(find.key, std::move(welcome));
  }

  // The answer to a second try at joining.
  void receive(Context& /*context*/, Id /*from*/, const Welcome& /*welcome*/) {}

  // Keeps up to r entries, each farther round the ring than the last.
  void keep_successors(Context& context, const decltype(chord::State::succ)& entries,
                       std::optional<Id> first = std::nullopt) {
    auto& succ = state_->succ;
    succ.clear();
    if (first) succ.push_back(*first);
    for (const Id entry : entries) {
      const Id last = succ.empty() ? context.self() : succ.back();
      if (succ.size() < context.r() && chord::between(last, entry, context.self()))
        succ.push_back(entry);
    }
  }

  // Empty until it has joined.
  std::optional<chord::State> state_;
  std::uint64_t ticks_ = 0;
  // The tick and the token of each recent lookup.
  std::deque<std::pair<std::uint64_t, chord::LookupToken>> asked_;
};

}  // namespace plain
