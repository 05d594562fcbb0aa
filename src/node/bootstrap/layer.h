// One node's part in growing a network from a single member, the founder: a joiner asks to be
// admitted, everyone reports its list when polled, and the founder (founder.h) announces when there
// are enough principals for that to stop. It reads the ring's state and never writes it.
#pragma once

#include <memory>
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

class Layer {
 public:
  void become_founder(const Founder::Saved& saved, std::size_t principals_awaited) {
    watch_ = std::make_unique<Watch>(Watch{Founder(saved, principals_awaited)});
  }
  // Null unless this is the founder, and it has not announced.
  [[nodiscard]] const Founder* founder() const { return watch_ ? &watch_->founder : nullptr; }

  // Returns whether the node is admitted. If not, the first call asks the founder.
  bool may_join(auto& context) {
    if (admission == Admission::kNotAsked) {
      admission = Admission::kAsked;
      context.send(context.config().founder, Message{Request{}});
    }
    return admission == Admission::kAdmitted;
  }

  void on_tick(auto& context) {
    if (watch_ != nullptr && !watch_->founder.is_polling()) [[unlikely]] {
      begin_waves(context);
    }
  }

  // Returns true when the node has just been allowed to join.
  [[gnu::noinline]] bool on_message(const Origin& origin, const Message& message, auto& context) {
    Sender sender(context);
    if (std::holds_alternative<Request>(message)) {
      context.observe(Action{Action::Kind::kAsk, context.now(), origin.from});
      watch_ != nullptr ? watch_->founder.on_request(origin.from, sender)
                        : sender.announce(origin.from);
    } else if (const auto* report = std::get_if<Report>(&message)) {
      if (watch_ != nullptr) on_report(origin, *report, sender, context);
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

  void on_fail() { watch_.reset(); }

 private:
  struct Watch {
    Founder founder;
    LamportTime heard_at = 0;
  };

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

  [[gnu::noinline]] void begin_waves(auto& context) {
    context.observe(Action{Action::Kind::kPoll, context.now(), context.self()});
    Sender sender(context);
    watch_->founder.on_tick(sender);
  }

  void on_report(const Origin& origin, const Report& report, FounderEffects& sender,
                 auto& context) {
    watch_->heard_at = std::max(watch_->heard_at, origin.sent_at);
    watch_->founder.on_report(origin.from, report.version, report.succ, sender);
    if (watch_->founder.has_announced())
      context.observe(Announcement{std::exchange(watch_, nullptr)->heard_at});
  }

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

  std::unique_ptr<Watch> watch_;
  bool is_polled_ = false;

 public:
  // Last, so that it takes no word of its own.
  Admission admission = Admission::kAdmitted;
};

}  // namespace chord::bootstrap
