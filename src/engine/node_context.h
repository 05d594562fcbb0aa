#pragma once

#include <cstdint>
#include <utility>

#include "common/random.h"
#include "engine/fibers.h"
#include "engine/input.h"

namespace chord {

// All that a node can do, for the length of one turn. `Host` is a worker or the simulator.
template <class Host>
class NodeContext {
 public:
  // `now` exceeds the node's last time and the input's by two or more, which leaves now - 1 free
  // for something that must come between them and all that the node now sends.
  NodeContext(Host host, Address self, LamportTime now) : host_(host), self_(self), now_(now) {}

  [[nodiscard]] const auto& config() const { return host_.config(); }
  [[nodiscard]] Address self() const { return self_; }
  [[nodiscard]] LamportTime now() const { return now_; }
  // Makes what follows later than what the node has done so far, as a new turn would.
  void advance() {
    now_ += 2;
    sent_ = 0;
    has_called_ = false;
  }

  // A function of the node and the time, so a replay draws the same.
  [[nodiscard]] std::uint64_t random() {
    return Random::mix((self_ + ++draws_) * 0x9e3779b97f4a7c15ULL + now_);
  }
  // Some node that is up. Once in a tick, whose record holds it.
  [[nodiscard]] Address contact() {
    const Unwatched engine(host_.fibers());
    return host_.contact();
  }

  void send(Address to, auto&& message) {
    post(InputType::kOneWay, to, 0, std::forward<decltype(message)>(message));
  }
  // To itself. Unlike a timer it outlives a failure, and the cluster is not at rest meanwhile.
  void send_later(std::int64_t delay_ns, auto&& message) {
    const Unwatched engine(host_.fibers());
    if (sent_ == kMostSent) advance();
    host_.post_later(delay_ns, Input{InputType::kOneWay, sent_++, now_, 0},
                     std::forward<decltype(message)>(message));
  }

  // Ends in a response or a timeout, unless the node stops awaiting it. Many may be open at once.
  [[nodiscard]] CallId call(Address to, auto&& message) {
    if (has_called_ || sent_ == kMostSent) advance();
    has_called_ = true;
    post(InputType::kRequest, to, now_, std::forward<decltype(message)>(message));
    return now_;
  }
  void reply(const Origin& caller, auto&& message) {
    post(InputType::kResponse, caller.from, caller.call, std::forward<decltype(message)>(message));
  }
  // Starts the caller's timeout afresh.
  void keep_alive(const Origin& caller, auto&& message) {
    post(InputType::kKeepAlive, caller.from, caller.call, std::forward<decltype(message)>(message));
  }
  // The call will never be answered. A node that is down must say so of each that it gets.
  void ignore(const Origin& caller) {
    const Unwatched engine(host_.fibers());
    host_.ignore(caller.from, Input{InputType::kIgnored, 0, now_, caller.call});
  }
  // In on_timeout: the call gets as long again.
  void wait_again(CallId call) {
    const Unwatched engine(host_.fibers());
    host_.wait_again(call);
  }

  // A tick is the go-ahead for new work: in the next period, or after a delay. It is held back
  // while the cluster drains, and a node has at most one coming.
  void request_tick() {
    const Unwatched engine(host_.fibers());
    host_.request_tick();
  }
  void request_tick_in(std::int64_t delay_ns) {
    const Unwatched engine(host_.fibers());
    host_.request_tick_in(delay_ns);
  }
  // `kind` is below 32, and not set already. A failure cancels it.
  void set_timer(std::uint8_t kind, std::int64_t delay_ns) {
    const Unwatched engine(host_.fibers());
    host_.set_timer(kind, delay_ns);
  }

  // Tells the checker. If the observation has a digest(), a replay must make the same.
  void observe(const auto& observation) {
    const Unwatched engine(host_.fibers());
    if constexpr (requires { observation.digest(); })
      digest_ = static_cast<std::uint16_t>(digest_ * 31U + observation.digest());
    host_.observe(observation);
  }
  [[nodiscard]] std::uint16_t digest() const { return digest_; }

  // Calls `work` with a context that goes on from this one. A turn that hands this one to no other
  // function keeps it in registers.
  template <class Work>
  void out_of_line(Work work) {
    NodeContext same = *this;
    run(work, same);
    now_ = same.now_;
    digest_ = same.digest_;
    sent_ = same.sent_;
    draws_ = same.draws_;
    has_called_ = same.has_called_;
    has_gone_out_of_line_ = true;
  }
  [[nodiscard]] bool has_gone_out_of_line() const { return has_gone_out_of_line_; }

  // Another node's memory, or null. Whatever is read there is a data race; this is to plant one.
  [[nodiscard]] const auto* peek(Address node) const {
    const Unwatched engine(host_.fibers());
    return host_.peek(node);
  }

 private:
  // At one time, since a recording tells them apart by a byte.
  static constexpr std::uint8_t kMostSent = 255;

  template <class Work>
  [[CHORD_FLATTEN, gnu::noinline]] static void run(const Work& work, NodeContext& context) {
    work(context);
  }

  void post(InputType type, Address to, CallId call, auto&& message) {
    const Unwatched engine(host_.fibers());
    if (sent_ == kMostSent) advance();
    const Input input{type, sent_++, now_, call};
    if (kHasFibers && host_.fibers() != nullptr) host_.fibers()->before_sending(self_, input);
    host_.post(to, input, std::forward<decltype(message)>(message));
  }

  Host host_;
  Address self_;
  LamportTime now_;
  std::uint16_t digest_ = 0;
  std::uint8_t sent_ = 0;
  std::uint8_t draws_ = 0;
  bool has_called_ = false;
  bool has_gone_out_of_line_ = false;
};

}  // namespace chord
