// What workers send to one another.
#pragma once

#include <cstdint>
#include <tuple>
#include <utility>
#include <vector>

#include "engine/inbox.h"
#include "engine/protocol.h"

namespace chord {

// Holds any input.
template <class Message>
struct BasicEnvelope {
  template <class... Body>
  BasicEnvelope(Slot sender, Slot receiver, std::uint32_t receivers_position, std::uint8_t thread,
                const Input& what, Body&&... body)
      : from(sender),
        to(receiver),
        position(receivers_position),
        sent_on(thread),
        input{what.type, what.detail, what.sent_at, what.value},
        message(std::forward<Body>(body)...) {}

  [[nodiscard]] const Input& as_input() const { return input; }

  Slot from;
  Slot to;
  // The receiver's, so that its worker need not wait for a second read of memory.
  std::uint32_t position;
  std::uint8_t sent_on;
  Input input;
  Message message;
};

// Holds one kind of Routine message, from one node to another.
template <class Kind>
struct RoutineEnvelope {
  // A request's call is the time at which it was sent, and a one-way message has none.
  struct NoCall {
    explicit NoCall(CallId /*call*/) {}
  };
  static constexpr bool kAnswers = Kind::kType == InputType::kResponse;

  template <class Body>
  RoutineEnvelope(Slot sender, Slot receiver, std::uint32_t receivers_position, const Input& what,
                  Body&& body)
      : from(sender),
        to(receiver),
        position(receivers_position),
        detail(what.detail),
        sent_at(what.sent_at),
        answered(what.value),
        message(std::forward<Body>(body)) {}

  [[nodiscard]] CallId call() const {
    if constexpr (kAnswers) return answered;
    return Kind::kType == InputType::kRequest ? sent_at : 0;
  }
  [[nodiscard]] Input as_input() const { return {Kind::kType, detail, sent_at, call()}; }

  Slot from;
  Slot to;
  std::uint32_t position;
  std::uint8_t detail;
  LamportTime sent_at;
  [[no_unique_address]] std::conditional_t<kAnswers, CallId, NoCall> answered;
  [[no_unique_address]] typename Kind::Body message;
};

template <class Message, class Kinds>
struct Mail;

// Mail for one worker. Each routine kind has a queue of its own, so that the loop which delivers it
// is compiled for that kind alone, and its branches are predictable.
template <class Message, class... Kinds>
struct Mail<Message, std::tuple<Kinds...>> : Batch {
  template <class Kind>
  using Queue = std::vector<RoutineEnvelope<Kind>>;

  [[nodiscard]] std::size_t size() const { return mixed.size() + routine_count; }
  [[nodiscard]] bool empty() const { return mixed.empty() && routine_count == 0; }

  // Calls `visit` with each routine queue that has mail.
  void visit_routine(const auto& visit) {
    if (routine_count == 0) return;
    std::apply([&](auto&... queues) { ((queues.empty() ? void() : visit(queues)), ...); }, routine);
  }

  // Moves the routine mail to the end of `into`, which may be `mixed`.
  void mix_into(std::vector<BasicEnvelope<Message>>& into) {
    visit_routine([&](auto& queue) {
      for (auto& each : queue) {
        into.emplace_back(each.from, each.to, each.position, routine_sent_on, each.as_input(),
                          std::move(each.message));
      }
      queue.clear();
    });
    routine_count = 0;
  }

  void clear() {
    mixed.clear();
    visit_routine([](auto& queue) { queue.clear(); });
    routine_count = 0;
  }

  std::vector<BasicEnvelope<Message>> mixed;
  std::tuple<Queue<Kinds>...> routine;
  std::uint32_t routine_count = 0;
  // The thread that sent all the routine mail.
  std::uint8_t routine_sent_on = 0;
};

}  // namespace chord
