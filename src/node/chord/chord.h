// Chord as the engine runs it: layers in one node, each with its own state and messages.
//
//   store       holds keys and values, if the run has one
//   healing     mends damage that the paper assumes away, if the protocol is one that heals
//   bootstrap   admits joiners while the network grows from one node
//   lookup      finds a key's owner, and a joiner's place
//   ring        the paper's protocol
//
// An upper layer reads the ring, and only healing also changes it. This file hands each input to
// its layer, and has the one procedure that needs several: joining.
#pragma once

#include <array>
#include <variant>

#include "engine/protocol.h"
#include "node/bootstrap/layer.h"
#include "node/healing/healer.h"
#include "node/lookup/router.h"
#include "node/ring/node.h"
#include "node/store/store.h"

namespace chord {

// Told to the checker at each lookup for a joiner.
struct JoinAttempt {};

// The settings of the layers above the ring.
struct LayerConfig : lookup::Config, bootstrap::Config, healing::Config {
  store::Config store{};
};

struct Chord {
  struct Config : ring::Config, LayerConfig {
    // The layers' policies are always the variant's.
    Config(const Variant& of_variant, int bits, std::size_t list_length, LayerConfig layers = {})
        : ring::Config(of_variant, bits, list_length), LayerConfig(std::move(layers)) {
      const auto* policy = dynamic_cast<const lookup::Policy*>(variant);
      lookup_policy = policy != nullptr ? policy : &lookup::kCorrectLookups;
      healing = dynamic_cast<const healing::Policy*>(variant);
      if (healing != nullptr)
        cuts_off_after = static_cast<std::uint8_t>(healing->timeouts_to_cut_off(r));
    }
  };

  // Beyond eleven kinds, libstdc++ moves and destroys a variant through tables of functions.
  using Message = std::variant<ring::Query, ring::StateReply, ring::Notify, ring::Busy,
                               ring::Pending, ring::Ping, lookup::Find, lookup::Found,
                               bootstrap::Message, healing::Message, store::Message>;
  using Routines = std::tuple<
      Routine<ring::Query, InputType::kRequest>, Routine<ring::ShortReply, InputType::kResponse>,
      Routine<ring::StateReply, InputType::kResponse>, Routine<ring::Busy, InputType::kResponse>,
      Routine<ring::Notify, InputType::kOneWay>, Routine<lookup::Find, InputType::kRequest>,
      Routine<lookup::Closer, InputType::kResponse>, Routine<lookup::Found, InputType::kResponse>>;
  static Address next_address(const lookup::Closer& closer) { return closer.next; }
  // In usual_turns.h.
  struct UsualTurns;
  // What results call the last kinds of Message, which are one to a layer.
  static constexpr std::array kLayerMessageNames = {"founding", "healing", "store"};

  // What a layer gives to `context.observe`, for its checker.
  using Note = std::variant<lookup::Result, bootstrap::Announcement, store::Note>;

  // Recordings store the values of those before kBeginStep, so a new one goes just before it.
  enum Command : std::uint8_t {
    // Keeps trying to join. The value is 1 if the founder must be asked first.
    kJoin,
    kLookUp,
    // The value is newPrdc.
    kBeginJoin,
    // The value is a node's identifier, which the healer takes as a hint.
    kIntroduce,
    // The value is a client's number.
    kRunClient,
    // The value is an index of store::Config::requests.
    kAskStore,
    // This command and those below let a scenario choose each step. The value here is an Op.
    kBeginStep,
    kResend,
    kAskFounder,
    kBeginWaves,
    kBeginMeet,
    kTickStore,
    kTickHealer,
  };

  // Flags that shed load: a tick that carries one skips that work.
  static constexpr TickFlags kNoKeyLookups = kOverloaded;
  static constexpr TickFlags kNoStoreClients = 2;
  static constexpr TickFlags kNoStoreRepairs = 4;
  // Neither refreshes of fingers nor the healer's audits.
  static constexpr TickFlags kNoUpkeepLookups = 8;
  static constexpr TickFlags kOnlyTheRing = kNoKeyLookups | kNoStoreClients | kNoStoreRepairs;

  // The parts that few runs have. Each is null unless the node is a member and needs it.
  struct Extras {
    std::unique_ptr<bootstrap::Watch> watch;
    std::unique_ptr<healing::Healer> healer;
    std::unique_ptr<store::Store> store;
  };

  // The methods are in chord_inline.h.
  struct Node {
    template <class Body>
    void on_message(const Origin& origin, const Body& body, auto& context);
    void on_timeout(const Timeout& timeout, auto& context);
    void on_tick(auto& context, TickFlags flags);
    void on_timer(std::uint8_t timer, auto& context);
    void on_command(const LocalCommand& command, auto& context);
    void on_fail(auto& context);
    void on_preview(const Origin& origin, const Message* message, auto& context);

    void prefetch_for(const lookup::Find& /*find*/) const { router.fingers.prefetch(); }
    void prefetch_for(const lookup::Closer& /*closer*/) const { router.prefetch_lookups(); }
    void prefetch_for(const lookup::Found& /*found*/) const { router.prefetch_lookups(); }

    [[nodiscard]] bool wants_preview(CallId call) const { return ring.wants_preview(call); }
    [[nodiscard]] bool awaits(CallId call) const {
      return ring.awaits(call) || router.awaits(call) ||
             (healer() != nullptr && healer()->awaits(call)) ||
             (store() != nullptr && store()->awaits(call));
    }
    [[nodiscard]] bool is_busy() const {
      return !ring.at_rest() || router.is_looking() ||
             (healer() != nullptr && healer()->is_busy()) ||
             (store() != nullptr && store()->is_busy());
    }
    // Returns every node whose address this one has, live or not.
    [[nodiscard]] std::vector<Id> acquaintances(const Config& config) const;

    [[nodiscard]] bootstrap::Watch* watch() const { return part(&Extras::watch); }
    [[nodiscard]] healing::Healer* healer() const { return part(&Extras::healer); }
    [[nodiscard]] store::Store* store() const { return part(&Extras::store); }
    // Null unless this is the founder, and it has not announced.
    [[nodiscard]] const bootstrap::Founder* founder() const {
      return watch() != nullptr ? &watch()->founder : nullptr;
    }
    Extras& extras() {
      return *(extras_ != nullptr ? extras_ : extras_ = std::make_unique<Extras>());
    }

    ring::Node ring;
    [[no_unique_address]] lookup::Router router;
    bootstrap::Layer bootstrap;
    bool wants_to_join = false;

   private:
    template <class Part>
    [[nodiscard]] Part* part(std::unique_ptr<Part> Extras::*which) const {
      return extras_ != nullptr ? (*extras_.*which).get() : nullptr;
    }
    void on_founding_message(const Origin& origin, const bootstrap::Message& message,
                             auto& context);
    void try_to_join(auto& context);
    void after_lookup(const std::optional<lookup::Result>& result, auto& context);
    void obey(const LocalCommand& command, auto& context);
    void after_input(auto& context);
    void heal(auto& context);
    void on_healing_message(const Origin& origin, const healing::Message& message, auto& context);
    bool on_healers_tick(bool may_audit, auto& context);
    bool with_store(auto& context, absl::FunctionRef<void(store::Store&)> work);
    [[nodiscard]] lookup::RingView view_for_lookups(auto& context) const {
      return lookup::RingView::of(ring, context);
    }

    // Behind one pointer, to save a million nodes the room.
    std::unique_ptr<Extras> extras_;
  };
};

}  // namespace chord
