// Runs the nodes of any protocol on one thread, where nothing happens until it is told to. Replay,
// scenarios, shrinking and search all drive this: they differ only in how they choose the next
// input.
#pragma once

#include <absl/container/node_hash_map.h>

#include <algorithm>
#include <utility>
#include <vector>

#include "engine/turn.h"

namespace chord {

// `Observer` has on(node, observation) for each kind, and carries(from, to, type, message), which
// sees each message and returns false to lose it. The message is null for an ignored call.
template <class Protocol, class Observer>
class Simulator {
 public:
  using Node = typename Protocol::Node;
  using Config = typename Protocol::Config;
  using Message = typename Protocol::Message;

  struct Mail {
    Address from = 0;
    Input input;
    Message message{};
  };

  struct Machine {
    Node node{};
    LamportTime clock = 0;
    // Both boxes are oldest first. Only answers that the node still awaits are kept.
    std::vector<Mail> mail{};
    std::vector<Mail> answers{};
    bool has_tick_coming = false;
    // One bit for each kind of timer that is set.
    std::uint32_t timers = 0;

    std::vector<Mail>& box_for(InputType type) {
      return answers_call(type) || type == InputType::kResponsePreview ? answers : mail;
    }
  };

  Simulator(Config config, Observer& observer) : config_(std::move(config)), observer_(observer) {}

  [[nodiscard]] const Config& config() const { return config_; }
  // An address that has played no part has a new node.
  Machine& machine(Address address) { return machines_[address]; }
  [[nodiscard]] const Machine* find(Address address) const {
    const auto found = machines_.find(address);
    return found == machines_.end() ? nullptr : &found->second;
  }
  // The machines are in no particular order.
  [[nodiscard]] const absl::node_hash_map<Address, Machine>& machines() const { return machines_; }

  // The configuration may be changed only between turns.
  Config& config() { return config_; }
  void set_time(LamportTime now) { now_ = now; }
  // The address of each piece of mail is added to the list, unless that is null.
  void list_receivers_in(std::vector<Address>* receivers) { receivers_ = receivers; }
  // While fibers are in use, the calling thread must be Unwatched.
  void use_fibers(Fibers* fibers) { fibers_ = fibers; }

  // Gives the node an input, at a time after every turn so far. Each response that this causes is
  // previewed at once. For a tick, `from` is the node's contact.
  void give(Address to, const Input& input, Address from = 0, const Message* message = nullptr) {
    give_at(now_ + 2, to, input, from, message);
    // A preview sends nothing.
    for (const auto& [caller, call] : answered_) {
      Machine& waiting = machine(caller);
      const auto answer = std::ranges::find_if(waiting.answers, [call = call](const Mail& mail) {
        return mail.input.value == call && mail.input.type != InputType::kKeepAlive;
      });
      if (answer == waiting.answers.end() || !wants_preview(waiting.node, call)) continue;
      const bool is_answered = answer->input.type == InputType::kResponse;
      Input preview = answer->input;
      preview.type = is_answered ? InputType::kResponsePreview : InputType::kTimeoutPreview;
      take_turn_at(now_ + 2, waiting, caller, preview, answer->from,
                   is_answered ? &answer->message : nullptr);
    }
  }

  // `mail` is in one of the boxes of `to`. The notice of an ignored call arrives as its timeout.
  void deliver(Address to, const Mail& mail) {
    Mail taken = take(to, mail);
    if (taken.input.type == InputType::kIgnored) taken.input.type = InputType::kTimeout;
    give(to, taken.input, taken.from, &taken.message);
  }

  Mail take(Address to, const Mail& mail) {
    std::vector<Mail>& box = machine(to).box_for(mail.input.type);
    const auto place = box.begin() + (&mail - box.data());
    Mail taken = std::move(*place);
    box.erase(place);
    return taken;
  }

  // Like give(), but at the time `now` and with no preview. Returns the turn's digest.
  std::uint16_t give_at(LamportTime now, Address to, const Input& input, Address from,
                        const Message* message) {
    answered_.clear();
    Machine& own = machine(to);
    if (input.type == InputType::kTick || input.type == InputType::kFail)
      own.has_tick_coming = false;
    if (input.type == InputType::kTimer) own.timers &= ~(1U << (input.detail % 32U));
    if (input.type == InputType::kFail) own.timers = 0;
    const std::uint16_t digest = take_turn_at(now, own, to, input, from, message);
    std::erase_if(own.answers,
                  [&](const Mail& mail) { return !own.node.awaits(mail.input.value); });
    return digest;
  }

 private:
  // What a NodeContext asks of its host.
  class TurnHost {
   public:
    TurnHost(Simulator& simulator, Machine& machine, Address self, Address from)
        : simulator_(simulator), machine_(machine), self_(self), from_(from) {}

    [[nodiscard]] const Config& config() const { return simulator_.config_; }
    [[nodiscard]] Fibers* fibers() const { return kHasFibers ? simulator_.fibers_ : nullptr; }
    [[nodiscard]] std::size_t fiber() const { return simulator_.fiber_of(self_); }

    void post(Address to, const Input& input, auto&& body) const {
      simulator_.post(to, {self_, input, std::forward<decltype(body)>(body)});
    }
    void post_later(std::int64_t /*delay_ns*/, const Input& input, auto&& body) const {
      post(self_, input, std::forward<decltype(body)>(body));
    }
    void ignore(Address caller, const Input& notice) const {
      simulator_.post(caller, {self_, notice});
    }
    void wait_again(CallId /*call*/) const {}
    void request_tick() const { machine_.has_tick_coming = true; }
    void request_tick_in(std::int64_t /*delay_ns*/) const { request_tick(); }
    void set_timer(std::uint8_t kind, std::int64_t /*delay_ns*/) const {
      machine_.timers |= 1U << kind;
    }
    void observe(const auto& observation) const { simulator_.observer_.on(self_, observation); }
    [[nodiscard]] Address contact() const { return from_; }
    [[nodiscard]] const Node* peek(Address address) const {
      const Machine* other = simulator_.find(address);
      return other == nullptr ? nullptr : &other->node;
    }

   private:
    Simulator& simulator_;
    Machine& machine_;
    Address self_;
    Address from_;
  };

  std::uint16_t take_turn_at(LamportTime now, Machine& own, Address to, const Input& input,
                             Address from, const Message* message);

  void post(Address to, Mail mail) {
    Machine& receiver = machine(to);
    const InputType type = mail.input.type;
    if (answers_call(type) && !receiver.node.awaits(mail.input.value)) return;
    if (!observer_.carries(mail.from, to, type, carries_message(type) ? &mail.message : nullptr))
      return;
    if (type == InputType::kResponse || type == InputType::kIgnored)
      answered_.emplace_back(to, mail.input.value);
    receiver.box_for(type).push_back(std::move(mail));
    if (receivers_ != nullptr) receivers_->push_back(to);
  }

  // Assigns fibers in order of first turn, so that a small cluster has one for each node.
  std::size_t fiber_of(Address address) {
    return fiber_indices_.try_emplace(address, fiber_indices_.size() % Fibers::kUsualCount)
        .first->second;
  }

  Config config_;
  Observer& observer_;
  absl::node_hash_map<Address, Machine> machines_;
  std::vector<std::pair<Address, CallId>> answered_;
  std::vector<Address>* receivers_ = nullptr;
  LamportTime now_ = 0;
  Fibers* fibers_ = nullptr;
  absl::node_hash_map<Address, std::size_t> fiber_indices_;
};

// Not inline, so that `extern template` spares other files the compiling of the nodes.
template <class Protocol, class Observer>
std::uint16_t Simulator<Protocol, Observer>::take_turn_at(LamportTime now, Machine& own, Address to,
                                                          const Input& input, Address from,
                                                          const Message* message) {
  const TurnResult result =
      take_turn<Protocol>(own.node, to, now, input, from, message, TurnHost(*this, own, to, from));
  own.clock = result.ended_at;
  now_ = std::max(now_, result.ended_at);
  return result.digest;
}

}  // namespace chord
