// One node's part in ring maintenance. The steps themselves are the Variant's (paper.cpp). This
// class makes them atomic with the paper's rules for querying and waiting, and decides when to take
// them. spec/ is the checker, and shares no code with it.
//
// A step happens at the instant its query is answered. Until the node hears of that its state is
// undefined, so it holds or refuses others' queries, and keeps notifications for later.
#pragma once

#include <algorithm>
#include <variant>

#include "node/ring/config.h"
#include "node/ring/deferred.h"
#include "node/ring/messages.h"
#include "node/ring/observations.h"

namespace chord::ring {

// The query of a step in flight.
struct OpenQuery {
  Id peer = 0;
  CallId call = 0;
  // The notifier, when the step is a rectify.
  Id new_prdc = 0;
  Op op = Op::kJoin;
  // The step has been reported already; see Node::on_preview.
  bool previewed = false;
  std::uint8_t retries_used = 0;
};

// An operation that has begun and not ended. It may span steps and refusals.
struct Operation {
  // When it began; zero when none is open.
  LamportTime age = 0;
  Id new_succ = 0;
  // When the successor last answered.
  LamportTime head_seen_at = 0;
  Op next = Op::kStabilizeFromSuccessor;
  // Successors that have timed out in a row. Kept after the operation if the node gives up.
  std::uint8_t dead_heads = 0;
  // A meet is one StabilizeFromPredecessor step, with a newSucc from the healing layer.
  bool is_meet = false;
};

class StateBefore;

// The fields are public so that `chord explore` can save and restore nodes. The methods are in
// node_inline.h; each `context` is a NodeContext.
struct Node {
  struct Outside {};
  struct Joining : OpenQuery {};
  struct Defined {};
  struct Undefined : OpenQuery {};
  using Phase = std::variant<Outside, Joining, Defined, Undefined>;

  enum Timer : std::uint8_t { kNextStep, kRemindHeld = kKeepAliveTimer };

  void on_message(const Origin& origin, const Query& query, auto& context);
  void on_message(const Origin& origin, const Ping& ping, auto& context);
  void on_message(const Origin& origin, const StateReply& reply, auto& context);
  void on_message(const Origin& origin, const Busy& busy, auto& context);
  void on_message(const Origin& origin, const Pending& pending, auto& context);
  void on_message(const Origin& origin, const Notify& notify, auto& context);
  void on_timeout(const Timeout& timeout, auto& context);
  void on_tick(auto& context);
  void on_timer(std::uint8_t timer, auto& context);
  void on_fail(auto& context);

  // Reports now the step that this answer will finish, and not again when it does: the step has
  // happened, even if the node fails before hearing of it. A ping's answer has an empty state, and
  // a timeout none.
  void on_preview(const Origin& origin, const State* answer, auto& context);

  // Each begin_ method, and resend, does nothing unless the node's phase allows it.
  void begin_join(Id new_prdc, auto& context);
  // Begins the next step of the open operation, or else the first step of `op`.
  void begin_step(Op op, auto& context);
  // `new_succ` must lie between the node and its head. An open meet goes on instead.
  void begin_meet(Id new_succ, auto& context);
  // Asks again, and ignores any response to the last try.
  void resend(auto& context);

  // These are in usual_steps.h.
  [[nodiscard]] bool is_usual() const;
  void begin_usual_stabilize(auto& context);
  [[nodiscard]] bool is_usual_answer(CallId call, const ShortReply& reply) const;
  void finish_usual_stabilize(const ShortReply& reply, LamportTime at, auto& context);
  [[nodiscard]] bool is_usual_notification(const Notify& notify) const;
  void take_usual_rectify(auto& context);

  [[nodiscard]] bool is_outside() const { return std::holds_alternative<Outside>(phase); }
  [[nodiscard]] bool is_defined() const { return std::holds_alternative<Defined>(phase); }
  [[nodiscard]] bool is_undefined() const { return std::holds_alternative<Undefined>(phase); }
  [[nodiscard]] bool at_rest() const { return operation.age == 0 && query() == nullptr; }
  // Every successor that it was told of has timed out, so its list is nothing but padding.
  [[nodiscard]] bool is_cut_off(const Config& config) const {
    return operation.dead_heads >= config.r;
  }
  // The node is cut off and has tried padding entries in vain, so it stops stabilizing.
  [[nodiscard]] bool has_given_up(const Config& config) const {
    constexpr std::size_t kPaddingTried = 32;
    return operation.dead_heads >= config.r + kPaddingTried;
  }
  // The state after the last finished step, or null outside the network. Only a hint while the
  // state is undefined.
  [[nodiscard]] const State* last_state() const {
    return is_defined() || is_undefined() ? &state : nullptr;
  }
  [[nodiscard]] const OpenQuery* query() const {
    if (const auto* undefined = std::get_if<Undefined>(&phase)) return undefined;
    return std::get_if<Joining>(&phase);
  }
  [[nodiscard]] bool awaits(CallId call) const {
    return query() != nullptr && query()->call == call;
  }
  [[nodiscard]] bool wants_preview(CallId call) const {
    return awaits(call) && !query()->previewed;
  }
  [[nodiscard]] bool holds(Id asker, CallId call) const {
    return std::ranges::any_of(deferred.all(), [&](const Deferred& each) {
      return each.kind != Deferred::Kind::kNotify && each.from == asker && each.call == call;
    });
  }

  // The four small fields after `phase` lie in its padding.
  [[no_unique_address]] Phase phase{};
  std::uint8_t refusals_in_a_row = 0;
  // A tick or a timer came during a rectify.
  bool is_step_due = false;
  bool has_reminder = false;
  // Counts the steps that were not TimedStep::quiet.
  std::uint32_t changes = 0;
  State state{};
  Operation operation{};
  LamportTime joined_at = 0;
  DeferredQueue deferred{};

 private:
  OpenQuery* open_query() { return const_cast<OpenQuery*>(query()); }

  void begin_operation(auto& context);
  void begin_rectify(const Notify& notify, auto& context);
  void rectify(Rectify choice, Id notifier, auto& context);
  void defer(const Notify& notify);
  void ping_predecessor(Id notifier, auto& context);
  void ask(auto& context);

  void on_query(const Deferred& query, LamportTime age, LamportTime sent_at, auto& context);
  void respond_without_state(const Deferred& query, LamportTime age, auto& context);
  [[nodiscard]] Response response_to(const Deferred& query, LamportTime age, auto& context) const;
  void answer(const Deferred& query, auto& context) const;
  void remind_later(auto& context);
  void answer_held(auto& context);
  void resume(auto& context);

  // `at` is when the query was answered or ignored, and zero if it was neither.
  void finish(const State* reply, LamportTime at, auto& context);
  void finish_join(const State* reply, LamportTime at, auto& context);
  void go_on(const OpenQuery& finished, bool answered, bool continues, LamportTime at,
             auto& context);
  bool take_join(const OpenQuery& query, const State* reply, LamportTime at, auto& context);
  bool take_step(const OpenQuery& query, const State* reply, LamportTime at, auto& context);
  void report_change(const OpenQuery& query, bool answered, bool may_be_quiet,
                     const StateBefore& before, LamportTime at, auto& context);
  void leave_step(const OpenQuery& finished, bool answered, bool continues, LamportTime at,
                  auto& context);
  bool note_new_succ(const std::optional<Id>& new_succ);
  bool change_state(const OpenQuery& query, const Answer* answer, auto& context);
  bool drop_dead_head(auto& context);
  void end_operation(Op last_step, auto& context);
  void report(const OpenQuery& query, bool answered, bool quiet, LamportTime at, auto& context);
  void bound_list(auto& context);
  std::int64_t backoff_ns(const Config& config);
  Self self(auto& context) { return {context.self(), config_of(context).space, state}; }
  static const Config& config_of(auto& context) { return context.config(); }
};

}  // namespace chord::ring
