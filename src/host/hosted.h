// Runs any Host (host.h) on the engine and the simulator, and is its failure detector and its
// clock. A host's address is its slot, and the links must keep their order.
//
// A host that fails sends Down to each host that has written to it, on the same link as its
// messages, so Down comes after the last of them. While down, it answers each message with Down.
//
// Ticks come only when the harness allows some. The timers' clock moves only when the harness has
// seen the network quiet, so no timer overtakes a message.
#pragma once

#include <absl/container/btree_map.h>

#include <algorithm>
#include <utility>
#include <variant>

#include "common/random.h"
#include "engine/input.h"
#include "host/host.h"

namespace chord::hosted {

struct Answer {
  std::uint64_t token = 0;
  WideId owner;
};

// A put or a get begins, or some host ends it.
struct StoreEvent {
  enum class Kind : std::uint8_t { kPut, kGet, kDone };

  LamportTime at = 0;
  Kind kind = Kind::kDone;
  std::uint64_t token = 0;
  std::optional<std::string> value{};
};

// What one input did. Each input yields exactly one Turn.
struct Turn {
  LamportTime at = 0;
  // How many times the host's code was called.
  std::uint32_t steps = 0;
  std::uint32_t sent = 0;
  bool is_tick = false;
  bool offers_lookups = false;
  bool offers_store = false;
  bool claims_linearizability = false;
  // The host is down, and has said so to a sender.
  bool bounced = false;
  bool overflowed = false;
  // The host's members and their pointers; null unless they have changed.
  const std::vector<any::Reported>* members = nullptr;
  std::vector<Answer> answers{};
  std::vector<StoreEvent> store_events{};
  // A hash of the pointers, the answers and the receivers. Message bodies are left out, since they
  // may hold what does not matter, such as the time.
  std::uint64_t hash = 0;

  // Never zero, because zero marks a turn that did not end.
  [[nodiscard]] std::uint16_t digest() const { return static_cast<std::uint16_t>(hash | 1U); }
};

struct Hosted {
  // A host that exceeds either limit has overflowed, and the excess is dropped.
  static constexpr std::uint32_t kMostSentInATurn = 1U << 20U;
  static constexpr std::size_t kMostTimers = 1U << 16U;

  struct Config {
    HostMaker* maker = nullptr;
    // The key of each lookup, put and get, indexed by token.
    const std::vector<WideId>* keys = nullptr;
    Slot hosts = 0;
  };

  struct Packet {
    std::any body;
  };
  struct Down {};
  using Message = std::variant<Packet, Down>;

  enum CommandKind : std::uint8_t { kStart, kTicks, kTicksAfterQuiet, kLookup, kPut, kGet };

  // `number` is the seed of a start, or how many ticks.
  static LocalCommand command(CommandKind kind, std::uint32_t number, Slot via = kNoSlot) {
    return {kind, std::uint64_t{via} << 32U | number};
  }
  static std::uint32_t number_of(const LocalCommand& command) {
    return static_cast<std::uint32_t>(command.value);
  }
  static Slot via_of(const LocalCommand& command) {
    return static_cast<Slot>(command.value >> 32U);
  }

  class Node {
   public:
    void on_command(const LocalCommand& command, auto& context) {
      Output output(*this, context);
      const std::uint32_t number = number_of(command);
      if (command.kind == kStart) {
        correspondents_.assign(context.config().hosts, false);
        host_ = context.config().maker->make(static_cast<Slot>(context.self()));
        output.give({HostInput::Kind::kStart, via_of(command), number});
      } else if (command.kind == kLookup) {
        output.give({HostInput::Kind::kLookup, kNoSlot, number, nullptr,
                     &context.config().keys->at(number)});
      } else if (command.kind >= kPut) {
        const bool is_put = command.kind == kPut;
        output.turn.store_events.push_back(
            {context.now(), is_put ? StoreEvent::Kind::kPut : StoreEvent::Kind::kGet, number});
        output.give({is_put ? HostInput::Kind::kPut : HostInput::Kind::kGet, kNoSlot, number,
                     nullptr, &context.config().keys->at(number)});
      } else {
        clock_ += command.kind == kTicksAfterQuiet ? 1 : 0;
        via_ = via_of(command);
        ticks_left_ = number;
        context.request_tick();
      }
      output.end();
    }

    void on_tick(auto& context) {
      Output output(*this, context);
      output.turn.is_tick = true;
      while (!timers_.empty() && timers_.begin()->first <= clock_) {
        const std::any body = std::move(timers_.extract(timers_.begin()).mapped());
        output.give({HostInput::Kind::kTimer, kNoSlot, 0, &body});
      }
      output.give({HostInput::Kind::kTick, members_.empty() ? via_ : kNoSlot});
      if (ticks_left_ > 0 && --ticks_left_ > 0) context.request_tick();
      output.end();
    }

    void on_message(const Origin& origin, const Packet& packet, auto& context) {
      Output output(*this, context);
      if (host_ == nullptr) {
        context.send(origin.from, Down{});
        output.turn.bounced = true;
      } else {
        correspondents_[origin.from] = true;
        output.give({HostInput::Kind::kMessage, static_cast<Slot>(origin.from), 0, &packet.body});
      }
      output.end();
    }

    void on_message(const Origin& origin, const Down& /*down*/, auto& context) {
      Output output(*this, context);
      output.give({HostInput::Kind::kDown, static_cast<Slot>(origin.from)});
      output.end();
    }

    void on_fail(auto& context) {
      for (Slot peer = 0; peer < correspondents_.size(); ++peer) {
        if (correspondents_[peer]) context.send(peer, Down{});
      }
      *this = Node();
      Output(*this, context).end();
    }

    // A hosted node makes no engine calls, so nothing can time out.
    static void on_timeout(const Timeout& /*timeout*/, auto& /*context*/) {}
    [[nodiscard]] static bool awaits(CallId /*call*/) { return false; }
    [[nodiscard]] bool is_busy() const { return ticks_left_ > 0; }

   private:
    template <class Context>
    class Output final : HostOutput {
     public:
      Output(Node& node, Context& context) : node_(node), context_(context) {}

      void give(const HostInput& input) {
        if (node_.host_ == nullptr) return;
        ++turn.steps;
        node_.host_->take(input, *this);
      }
      void end() {
        turn.at = context_.now();
        context_.observe(turn);
      }

      Turn turn;

     private:
      void send(Slot to, std::any body) override {
        turn.overflowed = turn.overflowed || turn.sent == kMostSentInATurn;
        if (turn.overflowed) return;
        ++turn.sent;
        note(to);
        context_.send(to, Packet{std::move(body)});
      }
      void set_timer(std::uint32_t ticks, std::any body) override {
        turn.overflowed = turn.overflowed || node_.timers_.size() == kMostTimers;
        if (turn.overflowed) return;
        note(ticks);
        node_.timers_.emplace(node_.clock_ + std::max(ticks, 1U), std::move(body));
      }
      void found(std::uint64_t token, const WideId& owner) override {
        note(token);
        note(owner);
        turn.answers.push_back({token, owner});
      }
      void report(std::span<const any::Reported> members) override {
        if (std::ranges::equal(members, node_.members_)) return;
        node_.members_.assign(members.begin(), members.end());
        turn.members = &node_.members_;
        note(members.size());
        for (const auto& [id, state] : members) {
          note(id);
          note(state.prdc.value_or(id));
          note(state.succ.size() * 2 + (state.prdc ? 1 : 0));
          for (const WideId& entry : state.succ) note(entry);
        }
      }
      void offer_lookups() override { turn.offers_lookups = true; }
      void done(std::uint64_t token, std::optional<std::string> value) override {
        note(token);
        for (const char byte : value.value_or("")) note(static_cast<unsigned char>(byte));
        turn.store_events.push_back(
            {context_.now(), StoreEvent::Kind::kDone, token, std::move(value)});
      }
      void offer_store(bool is_linearizable) override {
        turn.offers_store = true;
        turn.claims_linearizability = is_linearizable;
      }

      void note(std::uint64_t value) { turn.hash = Random::mix(turn.hash + value + 1); }
      void note(const WideId& id) {
        for (const std::uint64_t word : id.words) note(word);
      }

      Node& node_;
      Context& context_;
    };

    // Null while the host is down.
    std::unique_ptr<Host> host_;
    std::vector<any::Reported> members_;
    // By slot: whether that host has written to this one.
    std::vector<bool> correspondents_;
    absl::btree_multimap<std::uint64_t, std::any> timers_;
    std::uint64_t clock_ = 0;
    std::uint32_t ticks_left_ = 0;
    Slot via_ = kNoSlot;
  };
};

}  // namespace chord::hosted
