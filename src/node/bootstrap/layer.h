// One node's part in growing a network from a single member, the founder: a joiner asks to be
// admitted, everyone reports its list when polled, and the founder (founder.h) announces when there
// are enough principals for that to stop. It reads the ring's state and never writes it.
#pragma once

#include <variant>

#include "node/bootstrap/founder.h"
#include "node/ring/node.h"

namespace chord::bootstrap {

struct Request {};
struct Admit {};
struct Poll {};
struct Report {
  // Counts the node's changes.
  std::uint64_t version = 0;
  // Empty for a node that has not joined.
  absl::InlinedVector<Id, 3> succ{};
};
struct Announce {};
using Message = std::variant<Request, Admit, Poll, Report, Announce>;

// A Variant may implement this too, to change when the founder announces. Not public API.
class Policy {
 public:
  [[nodiscard]] virtual std::size_t principals_awaited(std::size_t needed) const = 0;

 protected:
  ~Policy() = default;
};

struct Config {
  Id founder = 0;
  // Zero unless the network grows from the founder.
  std::size_t principals_needed = 0;
};

// Tells the checker that the founder has announced.
struct Announcement {
  // When the latest report that the founder has heard was sent.
  LamportTime heard_at;
};

// What a node does, in the terms of a scenario.
struct Action {
  enum class Kind : std::uint8_t { kAsk, kPoll, kReport };

  Kind kind;
  LamportTime at;
  Id node;
};

enum class Admission : std::uint8_t { kAdmitted, kNotAsked, kAsked };

template <class Context>
class Sender final : public FounderEffects {
 public:
  explicit Sender(Context& context) : context_(context) {}

  void admit(Id node) override { context_.send(node, Message{Admit{}}); }
  void poll(Id node) override { context_.send(node, Message{Poll{}}); }
  void announce(Id node) override { context_.send(node, Message{Announce{}}); }

 private:
  Context& context_;
};

// The founder's part, until it has announced.
struct Watch {
  [[gnu::noinline]] void on_tick(auto& context) {
    if (founder.is_polling()) return;
    context.observe(Action{Action::Kind::kPoll, context.now(), context.self()});
    Sender sender(context);
    founder.on_tick(sender);
  }

  void on_report(const Origin& origin, const Report& report, auto& context) {
    heard_at = std::max(heard_at, origin.sent_at);
    Sender sender(context);
    founder.on_report(origin.from, report.version, report.succ, sender);
    if (founder.has_announced()) context.observe(Announcement{heard_at});
  }

  Founder founder;
  LamportTime heard_at = 0;
};

// Every node's part.
class Layer {
 public:
  // Returns whether the node is admitted. If not, the first call asks the founder.
  bool may_join(auto& context) {
    if (admission == Admission::kNotAsked) {
      admission = Admission::kAsked;
      context.send(context.config().founder, Message{Request{}});
    }
    return admission == Admission::kAdmitted;
  }

  // Returns true when the node has just been allowed to join. `watch` may be null.
  [[gnu::noinline]] bool on_message(const Origin& origin, const Message& message, Watch* watch,
                                    auto& context) {
    if (std::holds_alternative<Request>(message)) {
      context.observe(Action{Action::Kind::kAsk, context.now(), origin.from});
      Sender sender(context);
      watch != nullptr ? watch->founder.on_request(origin.from, sender)
                       : sender.announce(origin.from);
    } else if (const auto* report = std::get_if<Report>(&message)) {
      if (watch != nullptr) watch->on_report(origin, *report, context);
    } else if (std::holds_alternative<Poll>(message)) {
      is_polled_ = true;
    } else {
      return std::exchange(admission, Admission::kAdmitted) != Admission::kAdmitted;
    }
    return false;
  }

  // Call after each input. A node reports once its state is defined.
  void report_if_polled(const ring::Node& ring, auto& context) {
    if (is_polled_ && ring.query() == nullptr) [[unlikely]] {
      report(ring, context);
    }
  }

  Admission admission = Admission::kAdmitted;

 private:
  [[gnu::noinline]] void report(const ring::Node& ring, auto& context) {
    is_polled_ = false;
    // A scenario made from the run must place the report after the step that has just ended.
    context.advance();
    context.observe(Action{Action::Kind::kReport, context.now(), context.self()});
    Message message;
    Report& own = message.emplace<Report>();
    own.version = ring.changes;
    if (!ring.is_outside()) own.succ = ring.state.succ;
    context.send(context.config().founder, message);
  }

  bool is_polled_ = false;
};

}  // namespace chord::bootstrap
