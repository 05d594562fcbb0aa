#pragma once

#include <cstdint>
#include <optional>
#include <utility>
#include <variant>
#include <vector>

#include "chord/state.h"
#include "protocol/effects.h"
#include "protocol/message.h"

namespace chord {

// The query of a step in flight.
struct Query {
  Id peer = 0;
  Moment token = 0;
  // The notifier, when the step is a rectify.
  Id new_prdc = 0;
  Op op = Op::kJoin;
  // The step has been reported already; see Node::foresee.
  bool foreseen = false;
};

struct HeldQuery {
  Id from = 0;
  Moment token = 0;
  Kind kind = Kind::kQuery;
};

// An operation that has begun and not ended. It may span steps and refusals.
struct Operation {
  // When it began; zero when none is open.
  Moment age = 0;
  Id new_succ = 0;
  // When the successor last answered.
  Moment head_seen_at = 0;
  Op next = Op::kStabilizeFromSuccessor;
  // Successors that have timed out in a row. Kept after the operation if the node gives up.
  std::uint8_t dead_heads = 0;
};

// One node's part in ring maintenance: an input goes in, effects come out. The steps themselves
// are the Variant's; this class makes them atomic with the paper's rules for querying and waiting.
class Node {
 public:
  struct Outside {};
  struct Joining : Query {};
  struct Defined {};
  // Between sending a query and finishing its step, the node cannot know its own state.
  struct Undefined : Query {};
  using Phase = std::variant<Outside, Joining, Defined, Undefined>;

  // Everything a node remembers, for a search that stores and restores nodes.
  struct Memory {
    Id id = 0;
    Moment clock = 0;
    Phase phase{};
    State state{};
    Operation operation{};
    Moment joined_at = 0;
    std::vector<HeldQuery> held{};
  };

  explicit Node(Id id) : memory_{.id = id} {}
  Node(Id id, State state) : memory_{.id = id, .phase = Defined{}, .state = std::move(state)} {}
  explicit Node(Memory memory) : memory_(std::move(memory)) {}

  // Inputs that begin a step (kNotify, kStabilize and the chores) are ignored unless the state is
  // defined, so the caller keeps them back while is_undefined().
  void handle(const Message& input, const Turn& turn);
  // The same code, from node_inline.h. Inlined where the input's kind and the effects' type are
  // known, it takes half the instructions.
  template <class AnyEffects>
  void handle_inline(const Message& input, const TurnWith<AnyEffects>& turn);

  // Reports now the step that this kReply or kTimeout will finish, and not again when it does. A
  // step happens when its query is answered, even if its node fails before hearing the answer.
  void foresee(const Message& input, const Turn& turn);

  [[nodiscard]] Id id() const { return memory_.id; }
  [[nodiscard]] Moment clock() const { return memory_.clock; }
  [[nodiscard]] const Memory& memory() const { return memory_; }

  [[nodiscard]] bool is_outside() const { return std::holds_alternative<Outside>(memory_.phase); }
  [[nodiscard]] bool is_defined() const { return std::holds_alternative<Defined>(memory_.phase); }
  [[nodiscard]] bool is_undefined() const {
    return std::holds_alternative<Undefined>(memory_.phase);
  }
  [[nodiscard]] bool at_rest() const {
    return memory_.operation.age == 0 && (is_defined() || is_outside());
  }

  // Every successor that it was told of has timed out, so its list is nothing but padding.
  [[nodiscard]] bool is_cut_off(const Protocol& protocol) const {
    return memory_.operation.dead_heads >= protocol.r;
  }
  // It has also tried the padding for a while, and will not stabilize again.
  [[nodiscard]] bool has_given_up(const Protocol& protocol) const {
    return memory_.operation.dead_heads >= protocol.r + kPaddingTried;
  }

  // The state after the last finished step, or null outside the network. Only a hint while the
  // state is undefined.
  [[nodiscard]] const State* last_state() const {
    return is_defined() || is_undefined() ? &memory_.state : nullptr;
  }

  [[nodiscard]] const Query* query() const {
    if (const auto* undefined = std::get_if<Undefined>(&memory_.phase)) return undefined;
    return std::get_if<Joining>(&memory_.phase);
  }

  [[nodiscard]] bool awaits(Moment token) const {
    const Query* open = query();
    return open != nullptr && open->token == token;
  }

 private:
  static constexpr std::size_t kPaddingTried = 32;

  // Each `turn` is a TurnWith.
  void resend(const auto& turn);
  void begin_join(Id new_prdc, const auto& turn);
  void begin_step(Op op, const auto& turn);
  void begin_rectify(const Message& notification, const auto& turn);
  void fail(const auto& turn);
  void ask(const Query& query, const auto& turn) const;

  void on_query(const Message& query, const auto& turn);
  [[nodiscard]] Response response_to(const Message& query, const auto& turn) const;
  void answer(const HeldQuery& query, const auto& turn) const;
  void respond(Kind kind, const HeldQuery& query, const auto& turn) const;
  void release_held(const auto& turn);

  void on_refusal(const auto& turn);
  void finish_join(const Message& input, const auto& turn);
  void finish_step(const Message& input, const auto& turn);
  bool change_state(const Query& query, const Answer* answer, const auto& turn);
  void end_operation(Op last_step, const auto& turn);
  void report(const Query& query, const Message& input, bool quiet, const auto& turn) const;
  void bound_list(const auto& turn);
  Self self(const auto& turn) { return {memory_.id, turn.protocol.space, memory_.state}; }

  Memory memory_;
};

}  // namespace chord
