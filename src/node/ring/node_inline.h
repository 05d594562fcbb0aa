// What a ring node does with each input. docs/design/protocol.md gives the reason for each place
// where it departs from the paper. What a routine stabilize does not need is kept out of line,
// since the engine inlines the rest whole.
#pragma once

#include <algorithm>
#include <array>
#include <tuple>
#include <utility>

#include "common/short_list.h"
#include "node/ring/local_monitor.h"
#include "node/ring/node.h"

namespace chord::ring {

// A copy that needs no allocation, to tell afterwards whether a step changed anything.
class StateBefore {
 public:
  explicit StateBefore(const State& state) : prdc_(state.prdc), size_(state.succ.size()) {
    const Id* list = state.succ.data();
    for_each_index(size_, [&](std::size_t i) { succ_[i] = list[i]; });
  }

  [[nodiscard]] bool same_as(const State& state) const {
    if (prdc_ != state.prdc || size_ != state.succ.size()) return false;
    const Id* list = state.succ.data();
    Id difference = 0;
    for_each_index(size_, [&](std::size_t i) { difference |= succ_[i] ^ list[i]; });
    return difference == 0;
  }

 private:
  std::optional<Id> prdc_;
  std::size_t size_;
  std::array<Id, kMaxSuccessors> succ_;
};

inline const State kNoState;

constexpr bool reads_state(Op op) {
  return op != Op::kRectify && op != Op::kUpdate && op != Op::kFlush;
}

// Beginning a step.

void Node::on_tick(auto& context) {
  // An open operation asks for the next tick when it ends.
  if (operation.age != 0) return;
  is_step_due = is_undefined();
  if (is_defined()) begin_operation(context);
}

[[gnu::noinline]] void Node::on_timer(std::uint8_t timer, auto& context) {
  if (timer == kNextStep) {
    is_step_due = is_undefined();
    return begin_step(operation.next, context);
  }
  has_reminder = false;
  for (const Deferred& held : deferred.all()) {
    if (held.kind == Deferred::Kind::kNotify) continue;
    context.keep_alive({held.from, 0, held.call}, Pending{});
    remind_later(context);
  }
}

void Node::begin_operation(auto& context) {
  constexpr std::array kOperations = {Op::kStabilizeFromSuccessor, Op::kReconcile, Op::kUpdate,
                                      Op::kFlush};
  const Config& config = config_of(context);
  const auto kinds = static_cast<std::uint8_t>(config.extra == nullptr ? 1 : kOperations.size());
  const Op op = kOperations[kinds == 1 ? 0 : context.random() % kinds];
  context.observe(OperationBegun{op, kinds});
  if (has_given_up(config)) return context.request_tick();
  begin_step(op, context);
}

void Node::begin_step(Op op, auto& context) {
  const Config& config = config_of(context);
  if (!is_defined() || has_given_up(config)) return;
  if (operation.age == 0) operation = {.age = context.now(), .next = op};
  context.observe(operation.is_meet ? Action{Action::Kind::kMeet, context.now(), operation.new_succ}
                                    : Action{Action::Kind::kBegin, context.now(), context.self(), 0,
                                             operation.next});
  Id peer =
      operation.next == Op::kStabilizeFromPredecessor ? operation.new_succ : state.succ.front();
  if (is_extra(operation.next)) {
    const std::optional<Id> chosen = config.extra->peer(operation.next, state);
    if (!chosen) return end_operation(operation.next, context);
    peer = *chosen;
  }
  OpenQuery& query = phase.emplace<Undefined>();
  query.peer = peer;
  query.op = operation.next;
  ask(context);
  if (config.probe != nullptr && config.probe->has_data_race()) [[unlikely]] {
    config.probe->after_querying(context.peek(peer));
  }
}

[[gnu::noinline]] void Node::begin_meet(Id new_succ, auto& context) {
  if (at_rest() && is_defined()) {
    context.advance();
    operation = {.age = context.now(),
                 .new_succ = new_succ,
                 .next = Op::kStabilizeFromPredecessor,
                 .is_meet = true};
  }
  if (operation.is_meet) begin_step(operation.next, context);
}

[[gnu::noinline]] void Node::begin_join(Id new_prdc, auto& context) {
  if (!is_outside()) return;
  context.observe(Action{Action::Kind::kBegin, context.now(), new_prdc, 0, Op::kJoin});
  phase = Joining{{.peer = new_prdc, .op = Op::kJoin}};
  ask(context);
}

void Node::on_message(const Origin& /*origin*/, const Notify& notify, auto& context) {
  is_undefined() ? defer(notify) : begin_rectify(notify, context);
}

[[gnu::noinline]] inline void Node::defer(const Notify& notify) {
  // Two from one notifier count as one, which bounds the queue.
  const auto is_the_same = [&](const Deferred& each) {
    return each.kind == Deferred::Kind::kNotify && each.from == notify.notifier;
  };
  if (std::ranges::none_of(deferred.all(), is_the_same))
    deferred.push({Deferred::Kind::kNotify, notify.notifier, notify.seen_at});
}

void Node::begin_rectify(const Notify& notify, auto& context) {
  if (!is_defined() || notify.seen_at < joined_at) return;
  const Id notifier = notify.notifier;
  context.observe(Action{Action::Kind::kBegin, context.now(), notifier, 0, Op::kRectify});
  rectify(config_of(context).variant->rectify(context.self(), state, notifier), notifier, context);
}

void Node::rectify(Rectify choice, Id notifier, auto& context) {
  if (choice == Rectify::kAdoptIfPrdcIsDead && state.prdc) {
    return ping_predecessor(notifier, context);
  }
  const bool adopts = choice != Rectify::kKeep && state.prdc != notifier;
  if (adopts) {
    state.prdc = notifier;
    ++changes;
  }
  refusals_in_a_row = 0;
  context.observe(TimedStep{{Op::kRectify, context.self(), notifier, state.prdc, state.succ},
                            context.now() - 1,
                            !adopts});
}

[[gnu::noinline]] void Node::ping_predecessor(Id notifier, auto& context) {
  phase = Undefined{{.peer = *state.prdc, .new_prdc = notifier, .op = Op::kRectify}};
  ask(context);
}

void Node::ask(auto& context) {
  OpenQuery& query = *open_query();
  query.call = reads_state(query.op) ? context.call(query.peer, Query{operation.age})
                                     : context.call(query.peer, Ping{});
}

[[gnu::noinline]] void Node::resend(auto& context) {
  if (query() == nullptr) return;
  context.observe(Action{Action::Kind::kResend, context.now(), context.self()});
  ask(context);
}

// Being queried.

void Node::on_message(const Origin& origin, const Query& query, auto& context) {
  on_query({Deferred::Kind::kQuery, origin.from, origin.call}, query.age, origin.sent_at, context);
}

[[gnu::noinline]] void Node::on_message(const Origin& origin, const Ping& /*ping*/, auto& context) {
  on_query({Deferred::Kind::kPing, origin.from, origin.call}, 0, origin.sent_at, context);
}

void Node::on_query(const Deferred& query, LamportTime age, LamportTime sent_at, auto& context) {
  context.observe(Action{Action::Kind::kHearQuery, context.now(), query.from, sent_at});
  is_defined() ? answer(query, context) : respond_without_state(query, age, context);
}

[[gnu::noinline]] void Node::respond_without_state(const Deferred& query, LamportTime age,
                                                   auto& context) {
  const Origin asker{query.from, 0, query.call};
  switch (response_to(query, age, context)) {
    case Response::kAnswer: return answer(query, context);
    case Response::kIgnore: return context.ignore(asker);
    case Response::kRefuse: return context.reply(asker, Busy{});
    case Response::kHold:
      deferred.push(query);
      context.observe(Incident::kHeld);
      context.keep_alive(asker, Pending{});
      return remind_later(context);
  }
}

Response Node::response_to(const Deferred& query, LamportTime age, auto& context) const {
  if (is_outside()) return Response::kIgnore;
  const Config& config = config_of(context);
  const Id id = context.self();
  if (config.probe != nullptr) config.probe->before_responding(id);
  const auto* undefined = std::get_if<Undefined>(&phase);
  if (undefined == nullptr) {
    const Response response = config.variant->while_joining();
    return response == Response::kAnswer ? Response::kRefuse : response;
  }
  // A node that lists itself is the one asking, so its step has not happened yet.
  if (query.kind == Deferred::Kind::kPing || query.from == id) return Response::kAnswer;
  // A ping is never held, so a wait for its sender cannot be part of a cycle.
  const bool may_wait =
      !reads_state(undefined->op) || std::tie(age, query.from) < std::tie(operation.age, id);
  return config.variant->while_stabilizing(may_wait);
}

void Node::answer(const Deferred& query, auto& context) const {
  const Origin asker{query.from, 0, query.call};
  context.reply(asker, StateReply{query.kind == Deferred::Kind::kPing ? kNoState : state});
}

[[gnu::noinline]] void Node::remind_later(auto& context) {
  const Config& config = config_of(context);
  if (config.times_out_by_clock && !std::exchange(has_reminder, true))
    context.set_timer(kRemindHeld, std::max<std::int64_t>(config.timeout_ns / 4, 1));
}

// Answers held queries however the step ends. They are ignored only if the node is now outside.
[[gnu::noinline]] void Node::answer_held(auto& context) {
  deferred.remove_if([&](const Deferred& each) {
    if (each.kind == Deferred::Kind::kNotify) return is_outside();
    is_outside() ? context.ignore({each.from, 0, each.call}) : answer(each, context);
    return true;
  });
}

// A step that is due goes first, so that notifications cannot starve it. Deferred notifications are
// handled when it ends.
[[gnu::noinline]] void Node::resume(auto& context) {
  if (std::exchange(is_step_due, false)) {
    context.advance();
    operation.age == 0 ? begin_operation(context) : begin_step(operation.next, context);
  }
  while (is_defined() && !deferred.empty()) {
    const Deferred notify = deferred.pop();
    context.advance();
    begin_rectify({notify.from, notify.call}, context);
  }
}

// Ending a step.

void Node::on_message(const Origin& origin, const StateReply& reply, auto& context) {
  context.observe(Action{Action::Kind::kHearResponse, context.now(), origin.from, origin.sent_at});
  finish(&reply.state, origin.sent_at, context);
}

void Node::on_message(const Origin& /*origin*/, const Pending& /*pending*/, auto& /*context*/) {
  open_query()->retries_used = 0;
}

[[gnu::noinline]] void Node::on_message(const Origin& origin, const Busy& /*busy*/, auto& context) {
  context.observe(Action{Action::Kind::kHearResponse, context.now(), origin.from, origin.sent_at});
  const OpenQuery refused = *query();
  if (refused.op == Op::kJoin) return finish_join(nullptr, 0, context);
  phase = Defined{};
  answer_held(context);
  const std::int64_t delay_ns = backoff_ns(config_of(context));
  if (refused.op == Op::kRectify) {
    context.send_later(delay_ns, Notify{refused.new_prdc, context.now()});
  } else {
    context.set_timer(kNextStep, delay_ns);
  }
  resume(context);
}

// A refuser usually finishes within microseconds, but may be waiting out a timeout or a pause.
inline std::int64_t Node::backoff_ns(const Config& config) {
  constexpr std::uint8_t kMaxDoublings = 30;
  if (refusals_in_a_row < kMaxDoublings) ++refusals_in_a_row;
  if (refusals_in_a_row == 1) return 0;
  return std::min(config.backoff_unit_ns << refusals_in_a_row, config.longest_backoff_ns);
}

[[gnu::noinline]] void Node::on_timeout(const Timeout& timeout, auto& context) {
  const Config& config = config_of(context);
  OpenQuery& query = *open_query();
  const bool was_ignored = timeout.ignored_at != 0;
  if (query.retries_used < config.retries && (config.times_out_by_clock || !was_ignored)) {
    ++query.retries_used;
    context.observe(Incident::kRetried);
    // A step that has been reported has its outcome, and a second try could get another.
    return query.previewed ? context.wait_again(query.call) : resend(context);
  }
  // A previewed step has happened, and its answer is on the way. Giving up on a peer that still
  // lives is a false suspicion, but a join or a step whose peer has failed can safely wait. A
  // protocol that survives false suspicions always waits, or it would take one step twice.
  if (query.previewed && !was_ignored &&
      (query.op == Op::kJoin || timeout.peer_has_failed || config.cuts_off_after != 0))
    return context.wait_again(query.call);
  context.observe(Incident::kTimedOut);
  context.observe(
      Action{Action::Kind::kTimeOut, context.now(), context.self(), timeout.ignored_at});
  finish(nullptr, timeout.ignored_at, context);
}

[[gnu::noinline]] void Node::on_preview(const Origin& origin, const State* answer, auto& context) {
  context.observe(Action{Action::Kind::kHearResponse, context.now(), origin.from, origin.sent_at,
                         Op::kJoin, true});
  OpenQuery& query = *open_query();
  Node copy{.state = state, .operation = operation};
  query.op == Op::kJoin ? copy.take_join(query, answer, origin.sent_at, context)
                        : copy.take_step(query, answer, origin.sent_at, context);
  query.previewed = true;
}

void Node::finish(const State* reply, LamportTime at, auto& context) {
  if (!is_undefined()) return finish_join(reply, at, context);
  const OpenQuery finished = *query();
  const bool continues = take_step(finished, reply, at, context);
  leave_step(finished, reply != nullptr, continues, at, context);
}

void Node::leave_step(const OpenQuery& finished, bool answered, bool continues, LamportTime at,
                      auto& context) {
  phase = Defined{};
  if (!deferred.empty()) answer_held(context);
  if (finished.op != Op::kRectify) go_on(finished, answered, continues, at, context);
  if (is_step_due || !deferred.empty()) resume(context);
}

void Node::go_on(const OpenQuery& finished, bool answered, bool continues, LamportTime at,
                 auto& context) {
  if (answered) operation.head_seen_at = at;
  if (!answered && continues) context.observe(Incident::kPadded);
  if (has_given_up(config_of(context))) {
    operation.age = 0;
    return context.request_tick();
  }
  continues ? context.set_timer(kNextStep, 0) : end_operation(finished.op, context);
}

[[gnu::noinline]] void Node::finish_join(const State* reply, LamportTime at, auto& context) {
  if (take_join(OpenQuery(*query()), reply, at, context)) {
    phase = Defined{};
    joined_at = at;
    context.request_tick();
  } else {
    phase = Outside{};
    context.observe(Incident::kJoinAborted);
    context.request_tick_in(backoff_ns(config_of(context)));
  }
  answer_held(context);
}

// Returns false if the join aborts.
bool Node::take_join(const OpenQuery& query, const State* reply, LamportTime at, auto& context) {
  state.prdc.reset();
  state.succ.clear();
  if (reply == nullptr ||
      !config_of(context).variant->join(self(context), {query.peer, reply->prdc, reply->succ}))
    return false;
  bound_list(context);
  report(query, true, false, at, context);
  return true;
}

// take_step and change_state return true when the operation needs another step.
bool Node::take_step(const OpenQuery& query, const State* reply, LamportTime at, auto& context) {
  const bool answered = reply != nullptr;
  const Answer answer = answered ? Answer{query.peer, reply->prdc, reply->succ} : Answer{};
  const StateBefore before(state);
  // The checker of a cut-off must see where each run of timeouts ends.
  const bool ends_timeouts = operation.dead_heads != 0 && config_of(context).cuts_off_after != 0;
  const bool continues = change_state(query, answered ? &answer : nullptr, context);
  report_change(query, answered, answered && !continues && !ends_timeouts, before, at, context);
  return continues;
}

void Node::report_change(const OpenQuery& query, bool answered, bool may_be_quiet,
                         const StateBefore& before, LamportTime at, auto& context) {
  bound_list(context);
  const bool quiet =
      may_be_quiet && query.op != Op::kStabilizeFromPredecessor && before.same_as(state);
  report(query, answered, quiet, at, context);
}

inline bool Node::note_new_succ(const std::optional<Id>& new_succ) {
  if (!new_succ) return false;
  operation.next = Op::kStabilizeFromPredecessor;
  operation.new_succ = *new_succ;
  return true;
}

bool Node::change_state(const OpenQuery& query, const Answer* answer, auto& context) {
  const Config& config = config_of(context);
  const Variant& variant = *config.variant;
  switch (query.op) {
    case Op::kStabilizeFromSuccessor:
      if (answer == nullptr) return drop_dead_head(context);
      operation.dead_heads = 0;
      return note_new_succ(variant.stabilize_from_successor(self(context), *answer));
    case Op::kStabilizeFromPredecessor:
      if (answer != nullptr) variant.stabilize_from_predecessor(self(context), *answer);
      return false;
    case Op::kRectify:
      if (answer == nullptr) state.prdc = query.new_prdc;
      return false;
    default: config.extra->finish(query.op, self(context), answer); return false;
  }
}

[[gnu::noinline]] bool Node::drop_dead_head(auto& context) {
  const Config& config = config_of(context);
  if (operation.dead_heads + 1 == config.cuts_off_after) {
    ++operation.dead_heads;
    state.succ.assign(config.r, context.self());
    return false;
  }
  const bool again = config.variant->drop_dead_successor(self(context));
  if (again) ++operation.dead_heads;
  return again;
}

void Node::end_operation(Op last_step, auto& context) {
  const bool was_meet = operation.is_meet;
  const LamportTime head_seen_at = std::exchange(operation, {}).head_seen_at;
  if (!is_extra(last_step)) {
    context.observe(was_meet ? Incident::kMet : Incident::kStabilized);
    // A variant may also end a stabilize on a dead successor, and then has nobody to notify.
    if (head_seen_at != 0) context.send(state.succ.front(), Notify{context.self(), head_seen_at});
  }
  context.request_tick();
}

void Node::report(const OpenQuery& query, bool answered, bool quiet, LamportTime at,
                  auto& context) {
  refusals_in_a_row = 0;
  if (!quiet) ++changes;
  const bool presumed = at == 0;
  if (query.previewed && !presumed) return;
  Silence silence = Silence::kNone;
  if (!answered) silence = presumed ? Silence::kPresumed : Silence::kIgnored;
  Alarm alarm = Alarm::kNone;
  if (!quiet && query.op != Op::kRectify) {
    alarm = operation.dead_heads == config_of(context).r
                ? Alarm::kNoLiveSuccessor
                : inspect_own_list(context.self(), state.succ);
  }
  const Id peer = query.op == Op::kRectify ? query.new_prdc : query.peer;
  const bool found_better = query.op == Op::kStabilizeFromSuccessor && operation.next != query.op;
  context.observe(
      TimedStep{{query.op, context.self(), peer, state.prdc, state.succ, silence, alarm},
                presumed ? context.now() - 1 : at,
                quiet,
                found_better ? std::optional(operation.new_succ) : std::nullopt});
}

// Logs have room for r entries, whatever a variant does.
void Node::bound_list(auto& context) {
  if (state.succ.empty()) state.succ.push_back(context.self());
  if (state.succ.size() > config_of(context).r) state.succ.resize(config_of(context).r);
}

[[gnu::noinline]] void Node::on_fail(auto& context) {
  const Id id = context.self();
  if (query() != nullptr) context.observe(Incident::kFailedInMidStep);
  if (query() != nullptr && query()->previewed) context.observe(Incident::kFailedAfterAnswer);
  context.observe(Action{Action::Kind::kFail, context.now(), id});
  context.observe(TimedStep{{Op::kFail, id, id, std::nullopt, {}}, context.now() - 1, false});
  phase = Outside{};
  answer_held(context);
  operation = {};
  ++changes;
  refusals_in_a_row = 0;
  is_step_due = has_reminder = false;
}

}  // namespace chord::ring
