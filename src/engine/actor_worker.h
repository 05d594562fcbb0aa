#pragma once

#include <algorithm>
#include <span>
#include <type_traits>

#include "common/prefetch.h"
#include "engine/actors.h"
#include "engine/message_worker.h"
#include "engine/priorities.h"
#include "engine/turn.h"

namespace chord {

// The part of a worker that knows the protocol's types: it turns mail, ticks and timers into turns
// of its nodes. `Log` is the worker's own, and has on(slot, from, observation) for each kind.
template <class Protocol, class Log>
class ActorWorker final
    : public MessageWorker<typename Protocol::Message, typename RoutinesOf<Protocol>::Type> {
  using Message = typename Protocol::Message;
  using Base = MessageWorker<Message, typename RoutinesOf<Protocol>::Type>;
  using Actor = typename Actors<Protocol>::Actor;
  using Base::addresses_, Base::call_timers_, Base::counts_, Base::now_ns_, Base::open_calls_,
      Base::plan_, Base::random_, Base::ticks_, Base::topology_;
  using typename Base::Batch;
  using typename Base::Envelope;
  using typename Base::Envelopes;

  static_assert(std::variant_size_v<Message> <= EngineCounts::kMaxKinds);

 public:
  ActorWorker(Topology& topology, std::size_t index, Actors<Protocol>& actors, Log& log)
      : Base(topology, index), actors_(actors), log_(log) {
    if constexpr (kHasUsualTurns<Protocol>) {
      takes_usual_turns_ = !Fibers::are_wanted() && !topology.settings.faults.any &&
                           Protocol::UsualTurns::are_possible(config_);
      takes_usual_ticks_ = takes_usual_turns_ && Protocol::UsualTurns::includes_ticks(config_);
    }
    for (std::uint32_t own = 0; own < topology.actors_of(index); ++own) {
      const Slot slot = topology.slots[this->first_position_ + own];
      if (topology.is_up[slot] == 0) continue;
      const std::int64_t period_ns = topology.settings.period_ns;
      period_ns == 0 ? this->request_tick(slot, actors.actor(slot))
                     : this->request_tick_in(slot, actors.actor(slot), random_.below(period_ns));
    }
  }

  void give(Slot slot, const Input& input) override {
    this->enter_safepoint();
    std::vector<Envelope> ignored;
    ignored_at_safepoint_ = &ignored;
    obey({slot, input});
    ignored_at_safepoint_ = nullptr;
    for (const Envelope& notice : ignored) preview_at_home(notice);
    this->publish();
  }

  void give_now() override {
    this->enter_safepoint();
    this->catch_up();
    this->publish();
  }

  void preview_arrived_responses() override {
    this->enter_safepoint();
    this->callers_.clear();
    this->visit_arrived([&](const auto& envelope) {
      if (is_previewed(envelope)) preview(envelope);
    });
  }

  void preview_held_responses() override {
    this->visit_held([&](const Envelope& envelope) {
      if (is_previewed(envelope)) preview_at_home(envelope);
    });
  }

 private:
  // What a NodeContext asks of its host.
  class TurnHost {
   public:
    TurnHost(ActorWorker& worker, Actor& actor, Slot slot, Slot from)
        : worker_(worker), actor_(actor), slot_(slot), from_(from) {}

    [[nodiscard]] const auto& config() const { return worker_.config_; }
    [[nodiscard]] Fibers* fibers() const { return kHasFibers ? worker_.topology_.fibers : nullptr; }
    [[nodiscard]] std::size_t fiber() const { return worker_.fiber_of(slot_); }

    template <class Body>
    void post(Address address, const Input& input, Body&& body) const {
      ++worker_.counts_.sent[kind_of<std::decay_t<Body>>()];
      const bool is_call = input.type == InputType::kRequest;
      if (const Slot guess = is_call ? actor_.usual_peer : from_;
          worker_.addresses_[guess] == address) [[likely]] {
        return worker_.send(slot_, guess, input, std::forward<Body>(body));
      }
      const Slot to = worker_.find(address);
      if (to == kNoSlot) return is_call ? worker_.open_call(slot_, to, input.value) : void();
      // Only a node's first call in a turn of its own has these two.
      if (is_call && from_ == slot_ && input.sent_at <= actor_.clock) actor_.usual_peer = to;
      worker_.send(slot_, to, input, std::forward<Body>(body));
    }
    template <class Body>
    void post_later(std::int64_t delay_ns, Input input, Body&& body) const {
      worker_.number_if_in_order(slot_, slot_, input);
      Envelope envelope = worker_.envelope_for(slot_, slot_, input, std::forward<Body>(body));
      if (delay_ns <= 0) return worker_.own_mail().mixed.push_back(std::move(envelope));
      worker_.hold_until(worker_.now_ns_ + delay_ns, std::move(envelope));
    }
    void ignore(Address caller, const Input& notice) const {
      worker_.ignore(slot_, worker_.addresses_[from_] == caller ? from_ : worker_.find(caller),
                     notice);
    }
    void wait_again(CallId call) const { worker_.restart_timeout(slot_, call); }
    void request_tick() const { worker_.request_tick(slot_, actor_); }
    void request_tick_in(std::int64_t delay_ns) const {
      worker_.request_tick_in(slot_, actor_, delay_ns);
    }
    void set_timer(std::uint8_t kind, std::int64_t delay_ns) const {
      worker_.set_timer({slot_, {InputType::kTimer, kind, 0, actor_.incarnation}}, delay_ns);
    }
    void observe(const auto& observation) const { worker_.log_.on(slot_, from_, observation); }
    [[nodiscard]] Address contact() const {
      const Slot contact = worker_.draw_contact();
      worker_.events_.last().from = contact;
      return worker_.topology_.directory.id(contact);
    }
    [[nodiscard]] const typename Protocol::Node* peek(Address address) const {
      const Slot slot = worker_.topology_.directory.find(address);
      return slot == kNoSlot ? nullptr : &worker_.actors_.node(slot);
    }

   private:
    ActorWorker& worker_;
    Actor& actor_;
    Slot slot_;
    Slot from_;
  };

  template <class Body>
  void send(Slot from, Slot to, const Input& input, Body&& body) {
    if (input.type == InputType::kRequest) open_call(from, to, input.value);
    this->transmit(from, to, input, std::forward<Body>(body));
  }

  void obey(const typename Base::Signal& signal) override {
    if (signal.input.type == InputType::kFail) {
      Actor& actor = actors_.actor(signal.slot);
      ++actor.incarnation;
      actor.has_tick_coming = false;
      ticks_.remove(this->own_index(signal.slot));
    }
    take_rare_turn(signal.slot, signal.input, signal.slot, nullptr);
  }

  [[nodiscard, CHORD_FLATTEN, gnu::noinline]] Slot find(Address address) const {
    return topology_.directory.find(address);
  }

  // The index of the kind of Message that the body is, or is a short form of.
  template <class Body, std::size_t kIndex = 0>
  static constexpr std::size_t kind_of() {
    if constexpr (std::is_convertible_v<Body, std::variant_alternative_t<kIndex, Message>>) {
      return kIndex;
    } else {
      return kind_of<Body, kIndex + 1>();
    }
  }

  [[CHORD_FLATTEN]] std::uint64_t run_in_order() override {
    std::uint64_t inputs = 0;
    const auto deliver_batch = [&](Batch& mail) {
      // A keep-alive is mixed, and should come before the response that it promises.
      if (!mail.mixed.empty()) deliver_all(mail.mixed);
      mail.visit_routine([&](auto& queue) { deliver_routine(queue); });
      counts_.handled += mail.routine_count;
      if (mail.routine_sent_on != this->thread_) counts_.crossed += mail.routine_count;
      inputs += mail.size();
    };
    this->take_own_mail(deliver_batch);
    this->take_batches(deliver_batch);
    // Ticks come in runs, which keeps the batches large and the branches predictable.
    if (this->may_tick(this->own_mail().size() + plan_.window / 2)) inputs += give_ticks();
    this->publish();
    return inputs;
  }

  [[CHORD_FLATTEN]] std::uint64_t run_picked() override {
    Envelopes& mail = this->own_mail().mixed;
    this->take_batches([&](Batch& batch) {
      std::ranges::move(batch.mixed, std::back_inserter(mail));
      batch.mix_into(mail);
    });
    while (this->may_tick(mail.size())) {
      const Slot slot = topology_.slots[take_tick()];
      this->post(slot, slot, {.type = InputType::kTick, .value = actors_.actor(slot).incarnation});
    }
    // Virtual time moves on with each input. On threads some go together, to share a batch; but
    // not many, since a storm and a request to stop are noticed only between passes.
    constexpr std::size_t kMostMailCounted = 512;
    const std::size_t waiting = std::max(plan_.window, std::min(mail.size(), kMostMailCounted));
    const std::uint64_t most = topology_.settings.is_seeded ? 1 : 1 + waiting / 4;
    std::uint64_t inputs = 0;
    for (; inputs < most && !mail.empty(); ++inputs) {
      if (plan_.yield_chance > 0) this->maybe_yield();
      Envelope envelope = take_picked(mail);
      deliver(envelope);
    }
    this->publish();
    return inputs;
  }

  Envelope take_picked(Envelopes& mail) {
    std::size_t index = 0;
    if (plan_.pick == Pick::kRandom) index = random_.below(mail.size());
    if (plan_.pick == Pick::kPriority) index = priorities_.pick(mail, random_);
    Envelope envelope = std::move(mail[index]);
    if (index + 1 < mail.size()) {
      // To assign one variant to another would branch on the kinds of both.
      std::destroy_at(&mail[index]);
      std::construct_at(&mail[index], std::move(mail.back()));
    }
    mail.pop_back();
    return envelope;
  }

  // Returns the actor's position.
  std::uint32_t take_tick() {
    --this->ticks_left_;
    return this->first_position_ + ticks_.take(1, plan_.order, random_).front();
  }

  [[CHORD_FLATTEN, gnu::noinline]] std::uint64_t give_ticks() {
    // A routine message that a tick sends is counted already, as an open call.
    const std::size_t routine = this->own_mail().routine_count;
    std::uint64_t given = 0;
    while (given < plan_.window && this->may_tick(routine + this->own_mail().mixed.size())) {
      // Usual ticks each open one call, so several may be taken together.
      const std::size_t room = plan_.window - open_calls_ - routine - this->own_mail().mixed.size();
      const std::span<const std::uint32_t> taken =
          ticks_.take(takes_usual_ticks_ && this->queues_by_kind_
                          ? std::min({room, plan_.window - given, this->ticks_left_})
                          : 1,
                      plan_.order, random_);
      this->ticks_left_ -= taken.size();
      given += taken.size();
      give_ticks_to(taken);
    }
    return given;
  }

  void give_ticks_to(std::span<const std::uint32_t> actors) {
    const std::uint32_t first = this->first_position_;
    const Input tick = this->next_tick();
    for (const std::uint32_t& own : actors) {
      if (is_large_) prefetch(first_actor_ + first + ticks_.upcoming(&own), sizeof(Actor));
      Actor& actor = first_actor_[first + own];
      const Slot slot = slots_[first + own];
      if (!try_usual_tick(actor, slot, tick)) give_tick(actor, slot);
    }
  }

  bool try_usual_tick(Actor& actor, Slot slot, const Input& tick) {
    if constexpr (kHasUsualTurns<Protocol>) {
      using Usual = typename Protocol::UsualTurns;
      if (!takes_usual_ticks_ || !Usual::is_usual_tick(actor.node)) return false;
      actor.has_tick_coming = false;
      run_turn(actor, slot, tick, slot, [&](LamportTime now, const TurnHost& host) {
        NodeContext context(host, addresses_[slot], now);
        Usual::tick(actor.node, tick.detail, context);
        return TurnResult{context.now(), context.digest()};
      });
      counts_.busy_nodes += std::exchange(actor.is_busy, true) ? 0 : 1;
      return true;
    }
    return false;
  }

  [[CHORD_FLATTEN, gnu::noinline]] void give_tick(Actor& actor, Slot slot) {
    if (topology_.settings.faults.pause_chance > 0)
      return this->post(slot, slot, {.type = InputType::kTick, .value = actor.incarnation});
    actor.has_tick_coming = false;
    take_turn_of(actor, slot, this->next_tick(), slot, nullptr);
  }

  template <class Kind>
  [[CHORD_FLATTEN, gnu::noinline]] void deliver_routine(std::vector<RoutineEnvelope<Kind>>& queue) {
    if (RoutineEnvelope<Kind>::kAnswers) close_calls(queue.size());
    if constexpr (kHasUsualTurn<Protocol, typename Kind::Body>) {
      if (takes_usual_turns_)
        return for_each_prefetched(queue,
                                   [&](const auto& envelope) { deliver_if_usual(envelope); });
    }
    for_each_prefetched(queue, [&](const auto& envelope) { deliver_one(envelope); });
  }

  template <class Kind>
  void deliver_if_usual(const RoutineEnvelope<Kind>& envelope) {
    using Usual = typename Protocol::UsualTurns;
    Actor& actor = first_actor_[envelope.position];
    if (!Usual::is_usual(actor.node, envelope.call(), envelope.message))
      return deliver_one(envelope);
    const Slot slot = envelope.to;
    const Slot from = envelope.from;
    const Input input = envelope.as_input();
    run_turn(actor, slot, input, from, [&](LamportTime now, const TurnHost& host) {
      NodeContext context(host, addresses_[slot], now);
      Usual::take(actor.node, {addresses_[from], input.sent_at, input.value}, envelope.message,
                  context);
      if (envelope.kAnswers || context.has_gone_out_of_line()) count_busy(actor);
      return TurnResult{context.now(), context.digest()};
    });
  }

  template <class Kind>
  [[CHORD_FLATTEN, gnu::noinline]] void deliver_one(const RoutineEnvelope<Kind>& envelope) {
    using Whole = std::variant_alternative_t<kind_of<typename Kind::Body>(), Message>;
    Actor& actor = first_actor_[envelope.position];
    if (envelope.kAnswers && !actor.node.awaits(envelope.call())) [[unlikely]] {
      ++counts_.stale_responses;
      return;
    }
    const Whole& message = envelope.message;
    take_turn_of<Whole>(actor, envelope.to, envelope.as_input(), envelope.from, &message);
  }

  [[gnu::noinline]] void deliver_all(Envelopes& mail) {
    for_each_prefetched(mail, [&](Envelope& envelope) { deliver(envelope); });
  }

  // Asking for memory well before it is needed overlaps the waits for it. Mail from another core is
  // in that core's cache, and in a large cluster the actors are in none.
  template <class Item>
  void for_each_prefetched(std::vector<Item>& queue, const auto& visit) {
    constexpr std::ptrdiff_t kAhead = 6;
    const auto visit_and_look_ahead = [&](Item& item) {
      prefetch(&item + 4 * kAhead, sizeof(Item));
      visit(item);
    };
    if (!is_large_) return static_cast<void>(std::ranges::for_each(queue, visit_and_look_ahead));
    const std::ptrdiff_t size = std::ssize(queue);
    Item* const items = queue.data();
    for (std::ptrdiff_t i = -2 * kAhead; i < size; ++i) {
      if (i + 2 * kAhead < size) prefetch_actor_of(items[i + 2 * kAhead]);
      if (i >= -kAhead && i + kAhead < size)
        prefetch_for(first_actor_[items[i + kAhead].position].node, items[i + kAhead].message);
      if (i >= 0) visit_and_look_ahead(items[i]);
    }
  }

  void prefetch_actor_of(const auto& envelope) const {
    prefetch(first_actor_ + envelope.position, sizeof(Actor));
    prefetch_route_to(envelope.from);
    prefetch(addresses_ + envelope.to);
    if constexpr (requires { log_.prefetch_for(envelope.to, envelope.from, envelope.message); })
      log_.prefetch_for(envelope.to, envelope.from, envelope.message);
    if constexpr (requires { Protocol::next_address(envelope.message); })
      prefetch(&topology_.directory.near(Protocol::next_address(envelope.message)));
  }

  void prefetch_for(const auto& node, const auto& message) const {
    if constexpr (requires { node.prefetch_for(message); }) node.prefetch_for(message);
    if constexpr (requires { Protocol::next_address(message); })
      prefetch_route_to(topology_.directory.near(Protocol::next_address(message)));
  }

  void prefetch_route_to(Slot slot) const {
    prefetch(addresses_ + slot);
    prefetch(this->homes_ + slot);
    prefetch(this->positions_ + slot);
  }

  // Returns false for an answer that comes too late.
  bool accept(const Actor& actor, const Envelope& envelope) {
    const InputType type = envelope.input.type;
    if (carries_message(type) && envelope.from != envelope.to) {
      ++counts_.handled;
      counts_.crossed += envelope.sent_on != this->thread_ ? 1 : 0;
    }
    if (!answers_call(type)) return true;
    if (type != InputType::kKeepAlive) close_calls(1);
    if (actor.node.awaits(envelope.input.value)) return true;
    ++counts_.stale_responses;
    return false;
  }

  void close_calls(std::size_t count) {
    this->calls_in_flight_ -= static_cast<std::int64_t>(count);
    open_calls_ -= std::min(open_calls_, count);
  }

  [[CHORD_FLATTEN, gnu::noinline]] void deliver(Envelope& envelope) {
    const Slot slot = envelope.to;
    if (this->is_frozen(slot))
      return this->hold_until(this->frozen_until_ns(slot), std::move(envelope));
    Actor& actor = first_actor_[envelope.position];
    if (!accept(actor, envelope)) return;
    if (this->is_in_order(envelope.input)) {
      const std::uint32_t own = envelope.position - this->first_position_;
      return this->link_order_.arrive(own, envelope, [&](const Envelope& next) {
        take_rare_turn(slot, next.input, next.from, &next.message);
      });
    }
    const Input& input = envelope.input;
    switch (input.type) {
      case InputType::kTick: return on_tick(actor, slot, input);
      case InputType::kTimer: return on_timer(actor, slot, input);
      case InputType::kIgnored:
      case InputType::kDropped: return on_lost(envelope);
      case InputType::kDeadline: return on_deadline(actor, slot);
      case InputType::kKeepAlive: this->restart_timeout(slot, input.value); [[fallthrough]];
      default: return take_rare_turn(slot, input, envelope.from, &envelope.message);
    }
  }

  void on_tick(Actor& actor, Slot slot, const Input& tick) {
    if (tick.value != actor.incarnation) return;
    if (plan_.draining) return this->held_ticks_.push_back({slot, tick});
    actor.has_tick_coming = false;
    take_rare_turn(slot, this->next_tick(), slot, nullptr);
    // With its call on the way, so that it freezes in the middle of its work.
    if (topology_.settings.faults.pause_chance > 0 && topology_.is_up[slot] != 0)
      this->maybe_freeze(slot);
  }

  void on_timer(const Actor& actor, Slot slot, const Input& timer) {
    if (timer.value != actor.incarnation) return;
    if (timer.detail == kKeepAliveTimer && topology_.spares_the_living)
      return this->held_keep_alive_timers_.push_back({slot, timer});
    take_rare_turn(slot, timer, slot, nullptr);
  }

  void open_call(Slot slot, Slot peer, CallId call) {
    ++open_calls_;
    ++this->calls_in_flight_;
    if (this->times_out_by_clock_ || peer == kNoSlot) [[unlikely]] {
      open_unusual_call(slot, peer, call);
    }
  }

  [[gnu::noinline]] void open_unusual_call(Slot slot, Slot peer, CallId call) {
    if (peer == kNoSlot) this->post(slot, slot, {InputType::kIgnored, 0, call, call});
    if (!topology_.settings.times_out_by_clock) return;
    // Those of this turn are spared, as the node may not have noted them yet.
    const Actor& actor = actors_.actor(slot);
    call_timers_.forget_if(slot, [&](const CallTimers::Call& old) {
      return old.id < actor.clock && !actor.node.awaits(old.id);
    });
    this->time_call(slot, {call, now_ns_ + topology_.settings.timeout_ns, peer});
  }

  [[gnu::noinline]] void ignore(Slot slot, Slot caller, const Input& notice) {
    this->post(slot, caller, notice);
    if (ignored_at_safepoint_ != nullptr)
      ignored_at_safepoint_->push_back(this->envelope_for(slot, caller, notice));
  }

  [[gnu::noinline]] void on_lost(const Envelope& notice) {
    const CallId id = notice.input.value;
    if (call_timers_.find(notice.to, id) == nullptr)
      this->time_call(notice.to, {id, now_ns_ + topology_.settings.timeout_ns});
    CallTimers::Call& call = *call_timers_.find(notice.to, id);
    if (notice.input.type == InputType::kDropped) {
      call.was_dropped = true;
    } else {
      call.ignored_at = notice.input.sent_at;
      preview(notice);
    }
  }

  [[gnu::noinline]] void on_deadline(const Actor& actor, Slot slot) {
    const bool needs_evidence =
        !topology_.settings.times_out_by_clock || topology_.spares_the_living;
    call_timers_.forget_if(slot, [&](const CallTimers::Call& call) {
      return !actor.node.awaits(call.id) || (needs_evidence && !call.is_lost());
    });
    const std::optional<CallTimers::Call> call = call_timers_.earliest(slot);
    if (!call) return;
    this->set_timer({slot, {.type = InputType::kDeadline}}, call->deadline_ns - now_ns_);
    if (call->deadline_ns > now_ns_) return;
    const bool peer_has_failed = call->peer != kNoSlot && topology_.is_up[call->peer] == 0;
    take_rare_turn(slot, {InputType::kTimeout, peer_has_failed, call->ignored_at, call->id}, slot,
                   nullptr);
    call_timers_.forget_if(slot, [&](const CallTimers::Call& each) {
      return each.id == call->id && each.deadline_ns <= now_ns_;
    });
  }

  // Notes the caller too, if the envelope has one.
  bool is_previewed(const auto& envelope) {
    if constexpr (!kWantsPreviews<typename Protocol::Node>) return false;
    const InputType type = envelope.as_input().type;
    if (type == InputType::kRequest) this->callers_.push_back(envelope.from);
    if (type == InputType::kResponse || type == InputType::kKeepAlive)
      this->callers_.push_back(envelope.to);
    return type == InputType::kResponse || type == InputType::kIgnored;
  }

  // So that each log has all the observations of its own nodes, in order.
  void preview_at_home(const Envelope& envelope) {
    auto& home = static_cast<ActorWorker&>(*topology_.all_workers[this->homes_[envelope.to]]);
    home.enter_safepoint();
    home.preview(envelope);
  }

  void preview(const auto& envelope) {
    Input input = envelope.as_input();
    if (!wants_preview(first_actor_[envelope.position].node, input.value)) return;
    const bool is_answered = input.type == InputType::kResponse;
    input.type = is_answered ? InputType::kResponsePreview : InputType::kTimeoutPreview;
    const Message& message = envelope.message;
    take_rare_turn(envelope.to, input, envelope.from, is_answered ? &message : nullptr);
  }

  [[nodiscard]] std::size_t fiber_of(Slot slot) const {
    const std::uint8_t home = topology_.homes[slot];
    const std::uint32_t own = topology_.positions[slot] - topology_.first_position[home];
    return topology_.first_fiber[home] +
           own % (topology_.first_fiber[home + 1U] - topology_.first_fiber[home]);
  }

  [[CHORD_FLATTEN, gnu::noinline]] void take_rare_turn(Slot slot, const Input& input, Slot from,
                                                       const Message* message) {
    take_turn_of(actors_.actor(slot), slot, input, from, message);
  }

  template <class Body = void>
  void take_turn_of(Actor& actor, Slot slot, const Input& input, Slot from,
                    const Payload<Protocol, Body>* message) {
    run_turn(actor, slot, input, from, [&](LamportTime now, const TurnHost& host) {
      return take_turn<Protocol, Body>(actor.node, addresses_[slot], now, input, addresses_[from],
                                       message, host);
    });
    count_busy(actor);
  }

  void run_turn(Actor& actor, Slot slot, const Input& input, Slot from, const auto& turn) {
    const LamportTime now = std::max(std::max(actor.clock, input.sent_at), this->floor_) + 2;
    actor.clock = now;
    // Before the node runs, so that an input which brings the process down is in the recording.
    Event& event = this->events_.append();
    event.set(this->recording_base_, now, slot, input, from);
    const TurnResult result = turn(now, TurnHost(*this, actor, slot, from));
    event.digest = result.digest;
    actor.clock = result.ended_at;
    if (result.ended_at > this->latest_time_) [[unlikely]] {
      this->latest_time_ = result.ended_at;
    }
  }

  void count_busy(Actor& actor) {
    const bool is_busy = actor.node.is_busy();
    if (is_busy == actor.is_busy) return;
    counts_.busy_nodes += is_busy ? 1 : ~std::uint64_t{0};
    actor.is_busy = is_busy;
  }

  Actors<Protocol>& actors_;
  Actor* const first_actor_ = &actors_.at_position(0);
  Log& log_;
  const typename Protocol::Config& config_ = actors_.config;
  const Slot* const slots_ = topology_.slots.data();
  bool takes_usual_turns_ = false;
  bool takes_usual_ticks_ = false;
  // Its actors do not stay in a core's cache.
  const bool is_large_ = topology_.actors_of(this->index_) > 2048;
  Priorities priorities_;
  std::vector<Envelope>* ignored_at_safepoint_ = nullptr;
};

}  // namespace chord
