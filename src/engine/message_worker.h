#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "common/append.h"
#include "engine/delayed_mail.h"
#include "engine/link_order.h"
#include "engine/mail.h"
#include "engine/worker.h"
#include "engine/worker_pool.h"

namespace chord {

// The part of a worker that carries messages: to its own queue, to other workers in batches, and
// through the faults of the network.
template <class Message, class Routines>
class MessageWorker : public Worker {
 public:
  MessageWorker(Topology& topology, std::size_t index)
      : Worker(topology, index),
        link_order_(topology.settings.faults.keeps_order ? topology.actors_of(index) : 0),
        outboxes_(topology.workers, nullptr) {
    outboxes_[index] = own_mail_.get();
  }

  ~MessageWorker() override {
    taken_.clear();
    take_batches([](Batch&) {});
    for (const std::uint8_t worker : filled_outboxes_) delete outboxes_[worker];
  }

  [[nodiscard]] std::uint64_t inputs_waiting() const final { return own_mail_->size(); }
  [[nodiscard]] bool has_mail() const final {
    return !own_mail_->empty() || !stragglers_.empty() || topology_.inboxes[index_].has_mail();
  }
  [[nodiscard]] std::int64_t next_arrival_ns() const final { return in_transit_.next_due_ns(); }

 protected:
  using Envelope = BasicEnvelope<Message>;
  using Envelopes = std::vector<Envelope>;

  using Batch = Mail<Message, Routines>;

  Batch& own_mail() { return *own_mail_; }

  // What its own actors send one another meanwhile waits for the next call.
  template <class Take>
  void take_own_mail(const Take& take) {
    if (own_mail_->empty()) return;
    std::swap(own_mail_, being_taken_);
    outboxes_[index_] = own_mail_.get();
    own_mail_->routine_sent_on = thread_;
    take(*being_taken_);
    being_taken_->clear();
  }

  template <class... Body>
  Envelope envelope_for(Slot from, Slot to, const Input& input, Body&&... body) const {
    return {from, to, positions_[to], thread_, input, std::forward<Body>(body)...};
  }

  // With no fault on the way.
  template <class... Body>
  void post(Slot from, Slot to, const Input& input, Body&&... body) {
    append(outbox_for(to).mixed, from, to, positions_[to], thread_, input,
           std::forward<Body>(body)...);
  }

  template <class Body>
  void transmit(Slot from, Slot to, const Input& input, Body&& body) {
    using Kind = decltype(routine_of<std::decay_t<Body>>(static_cast<Routines*>(nullptr)));
    if constexpr (std::is_void_v<Kind>) {
      transmit_mixed(from, to, input.type, input.detail, input.sent_at, input.value,
                     std::forward<Body>(body));
    } else if (queues_by_kind_ && input.type == Kind::kType && from != to) [[likely]] {
      Batch& outbox = outbox_for(to);
      ++outbox.routine_count;
      append(std::get<typename Batch::template Queue<Kind>>(outbox.routine), from, to,
             positions_[to], input, std::forward<Body>(body));
    } else {
      // In parts and as a copy, or the routine path would have to put them in memory.
      transmit_mixed(from, to, input.type, input.detail, input.sent_at, input.value,
                     std::decay_t<Body>(std::forward<Body>(body)));
    }
  }

  [[gnu::noinline]] void hold_until(std::int64_t due_ns, Envelope&& envelope) {
    in_transit_.add(due_ns, std::move(envelope));
  }

  // Hands the outboxes to their workers.
  [[gnu::noinline]] void publish() {
    for (const std::uint8_t worker : filled_outboxes_) {
      topology_.inboxes[worker].push(std::exchange(outboxes_[worker], nullptr));
      if (!topology_.epoch_is_over.load(std::memory_order_relaxed))
        topology_.pool->wake(topology_.thread_of[worker]);
    }
    filled_outboxes_.clear();
  }

  template <class Take>
  void take_batches(const Take& take) {
    for (auto* batch = topology_.inboxes[index_].take_all(); batch != nullptr;)
      taken_.emplace_back(static_cast<Batch*>(std::exchange(batch, batch->next)));
    for (std::unique_ptr<Batch>& batch : taken_) {
      take(*batch);
      recycle(std::move(batch));
    }
    taken_.clear();
  }

  // These two are for a safepoint. `visit` gets envelopes of both kinds.
  template <class Visit>
  void visit_arrived(const Visit& visit) {
    const auto visit_each = [&](const auto& queue) { std::ranges::for_each(queue, visit); };
    for (auto* batch = topology_.inboxes[index_].peek(); batch != nullptr; batch = batch->next) {
      visit_each(static_cast<Batch*>(batch)->mixed);
      static_cast<Batch*>(batch)->visit_routine(visit_each);
    }
    // The next epoch may be shaken, and the worker may have another thread in it.
    own_mail_->mix_into(own_mail_->mixed);
    visit_each(own_mail_->mixed);
  }
  // These may be for any worker. A delayed one is visited at the first safepoint that it meets.
  template <class Visit>
  void visit_held(const Visit& visit) {
    std::ranges::for_each(stragglers_, visit);
    in_transit_.visit_unseen(visit);
  }

  [[nodiscard]] bool is_in_order(const Input& input) const {
    return input.type == InputType::kOneWay && topology_.settings.faults.keeps_order;
  }
  void number_if_in_order(Slot from, Slot to, Input& input) {
    if (is_in_order(input)) input.value = link_order_.number(own_index(from), from, to);
  }

  LinkOrder<Envelope> link_order_;

 private:
  // For decltype: the Routine whose body this is, or void.
  template <class Body>
  static void routine_of(const std::tuple<>*) {}
  template <class Body, class First, class... Rest>
  static auto routine_of(const std::tuple<First, Rest...>* /*kinds*/) {
    if constexpr (std::is_same_v<Body, typename First::Body>) {
      return First();
    } else {
      return routine_of<Body>(static_cast<std::tuple<Rest...>*>(nullptr));
    }
  }

  Batch& outbox_for(Slot to) {
    const std::uint8_t home = homes_[to];
    if (outboxes_[home] == nullptr) [[unlikely]] {
      open_outbox(home);
    }
    return *outboxes_[home];
  }

  [[gnu::noinline]] void open_outbox(std::uint8_t worker) {
    if (spare_.empty()) spare_.push_back(std::make_unique<Batch>());
    outboxes_[worker] = spare_.back().release();
    outboxes_[worker]->routine_sent_on = thread_;
    spare_.pop_back();
    filled_outboxes_.push_back(worker);
  }

  // Mail can flow one way for a whole run, so the receiver must not keep every batch.
  void recycle(std::unique_ptr<Batch> batch) {
    constexpr std::size_t kMostSpare = 16;
    batch->clear();
    if (spare_.size() < kMostSpare) spare_.push_back(std::move(batch));
  }

  template <class Body>
  [[CHORD_FLATTEN, gnu::noinline]] void transmit_mixed(Slot from, Slot to, InputType type,
                                                       std::uint8_t detail, LamportTime sent_at,
                                                       CallId call, Body&& body) {
    Input input{type, detail, sent_at, call};
    const NetworkFaults& faults = topology_.settings.faults;
    if (has_period_) ++sent_by_actor_[own_index(from)];
    const bool may_meet_faults = faults.any && from != to;
    if (may_meet_faults && topology_.is_disturbed && drops(from, to, type, call)) return;
    number_if_in_order(from, to, input);
    if (may_meet_faults && faults.slowest_link_ns() > 0) {
      return hold_until(now_ns_ + this->draw_delay_ns(from, to),
                        envelope_for(from, to, input, std::forward<Body>(body)));
    }
    const bool straggles =
        plan_.straggle_chance > 0 && from != to && random_.chance(plan_.straggle_chance);
    counts_.kept_back += straggles ? 1 : 0;
    append(straggles ? stragglers_ : outbox_for(to).mixed, from, to, positions_[to], thread_, input,
           std::forward<Body>(body));
  }

  // If the network loses the message, its caller is told.
  [[gnu::noinline]] bool drops(Slot from, Slot to, InputType type, CallId call) {
    if (!random_.chance(topology_.settings.faults.loss) &&
        topology_.links.carries(from, to, now_ns_))
      return false;
    ++counts_.lost;
    const Slot caller = type == InputType::kRequest ? from : to;
    if (type == InputType::kRequest || type == InputType::kResponse)
      post(caller, caller, {.type = InputType::kDropped, .value = call});
    return true;
  }

  void enqueue(const Signal& signal) final { post(signal.slot, signal.slot, signal.input); }

  void release_stragglers() final {
    own_mail_->routine_sent_on = thread_;
    for (Envelope& envelope : std::exchange(stragglers_, {})) {
      const bool stays = plan_.straggle_on_chance > 0 && random_.chance(plan_.straggle_on_chance);
      (stays ? stragglers_ : outbox_for(envelope.to).mixed).push_back(std::move(envelope));
    }
  }

  void release_arrivals() final {
    while (in_transit_.next_due_ns() <= now_ns_) {
      Envelope&& envelope = in_transit_.take_next();
      outbox_for(envelope.to).mixed.push_back(std::move(envelope));
    }
  }

  void hasten_mail(absl::FunctionRef<bool(Slot)> is_thawed) final {
    in_transit_.hasten(now_ns_, [&](const Envelope& envelope) { return is_thawed(envelope.to); });
  }

  void rewind_mail(std::int64_t by_ns) final { in_transit_.rewind(by_ns); }

  std::unique_ptr<Batch> own_mail_ = std::make_unique<Batch>();
  std::unique_ptr<Batch> being_taken_ = std::make_unique<Batch>();
  // By worker: the batch that is being filled, if any. Its own is always `own_mail_`.
  std::vector<Batch*> outboxes_;
  std::vector<std::uint8_t> filled_outboxes_;
  std::vector<std::unique_ptr<Batch>> taken_;
  std::vector<std::unique_ptr<Batch>> spare_;
  Envelopes stragglers_;
  DelayedMail<Envelope> in_transit_;
};

}  // namespace chord
