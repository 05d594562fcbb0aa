// Chord as the engine runs it: three layers in one node, each with its own state and messages.
//
//   bootstrap   admits joiners while the network grows from one node
//   lookup      finds a key's owner, and a joiner's place
//   ring        the paper's protocol
//
// An upper layer reads the ring and never writes it. This file hands each input to its layer, and
// has the one procedure that needs all three: joining.
#pragma once

#include <variant>

#include "protocols/bootstrap/layer.h"
#include "protocols/lookup/router.h"
#include "protocols/ring/node.h"

namespace chord {

// Told to the checker at each lookup for a joiner.
struct JoinAttempt {};

struct Chord {
  struct Config : ring::Config, lookup::Config, bootstrap::Config {
    Config(const Variant& of_variant, int bits, std::size_t list_length)
        : ring::Config(of_variant, bits, list_length) {
      if (const auto* policy = dynamic_cast<const lookup::Policy*>(variant)) lookup_policy = policy;
    }
  };

  using Message =
      std::variant<ring::Query, ring::StateReply, ring::Notify, ring::Busy, ring::Pending,
                   ring::Ping, ring::Alive, lookup::Find, lookup::Found, bootstrap::Message>;

  enum Command : std::uint8_t {
    // Keep trying to join. The value is 1 if the founder must be asked first.
    kJoin,
    kLookUp,
    // The value is newPrdc.
    kBeginJoin,
    // The rest are for scenarios, which choose each step themselves. The first takes an Op.
    kBeginStep,
    kResend,
    kAskFounder,
    kBeginWaves,
  };

  // The methods are in chord_inline.h.
  struct Node {
    template <class Body>
    void on_message(const Origin& origin, const Body& body, auto& context);
    void on_timeout(const Timeout& timeout, auto& context);
    void on_tick(auto& context);
    void on_timer(std::uint8_t timer, auto& context);
    void on_command(const LocalCommand& command, auto& context);
    void on_fail(auto& context);
    void on_preview(const Origin& origin, const Message* message, auto& context);

    [[nodiscard]] bool wants_preview(CallId call) const { return ring.wants_preview(call); }
    [[nodiscard]] bool awaits(CallId call) const {
      return ring.awaits(call) || router.awaits(call);
    }
    [[nodiscard]] bool is_busy() const { return !ring.at_rest() || router.is_looking(); }

    ring::Node ring;
    [[no_unique_address]] lookup::Router router;
    [[no_unique_address]] bootstrap::Layer bootstrap;
    bool wants_to_join = false;

   private:
    void try_to_join(auto& context);
    void after_lookup(const std::optional<lookup::Result>& result, auto& context);
    [[nodiscard]] lookup::RingView view_for_lookups(auto& context) const;
  };
};

}  // namespace chord
