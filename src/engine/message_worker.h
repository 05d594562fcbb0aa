#pragma once

#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "engine/delayed_mail.h"
#include "engine/link_order.h"
#include "engine/worker.h"
#include "engine/worker_pool.h"

namespace chord {

template <class Message>
struct BasicEnvelope {
  template <class... Body>
  BasicEnvelope(const Topology& topology, Slot sender, Slot receiver, std::uint8_t thread,
                const Input& what, Body&&... body)
      : from(sender),
        to(receiver),
        position(topology.positions[receiver]),
        sent_on(thread),
        input{what.type, what.detail, what.sent_at, what.value},
        message(std::forward<Body>(body)...) {}

  Slot from;
  Slot to;
  // The receiver's, so that its worker need not wait for a second read of memory.
  std::uint32_t position;
  std::uint8_t sent_on;
  Input input;
  Message message;
};

// The part of a worker that carries messages: to its own queue, to other workers in batches, and
// through the faults of the network.
template <class Message>
class MessageWorker : public Worker {
 public:
  MessageWorker(Topology& topology, std::size_t index)
      : Worker(topology, index), outboxes_(topology.workers, nullptr) {
    outboxes_[index] = &own_mail_;
  }

  ~MessageWorker() override {
    taken_.clear();
    take_batches([](Envelopes&) {});
    for (const std::uint8_t worker : filled_outboxes_) delete outboxes_[worker];
  }

  [[nodiscard]] std::uint64_t inputs_waiting() const final { return own_mail_.envelopes.size(); }
  [[nodiscard]] bool has_mail() const final {
    return !own_mail_.envelopes.empty() || !stragglers_.empty() ||
           topology_.inboxes[index_].has_mail();
  }
  [[nodiscard]] std::int64_t next_arrival_ns() const final { return in_transit_.next_due_ns(); }

 protected:
  using Envelope = BasicEnvelope<Message>;
  using Envelopes = std::vector<Envelope>;

  Envelopes& own_mail() { return own_mail_.envelopes; }

  // With no fault on the way.
  template <class... Body>
  void post(Slot from, Slot to, const Input& input, Body&&... body) {
    Envelopes& outbox = outbox_for(to);
    if (outbox.size() == outbox.capacity()) [[unlikely]] {
      grow(outbox);
    }
    // This spares each caller a copy of the vector's growing.
    if (outbox.size() == outbox.capacity()) __builtin_unreachable();
    outbox.emplace_back(topology_, from, to, thread_, input, std::forward<Body>(body)...);
  }

  template <class Body>
  void transmit(Slot from, Slot to, const Input& input, Body&& body) {
    if (!topology_.settings.faults.any && plan_.straggle_chance == 0) [[likely]] {
      return post(from, to, input, std::forward<Body>(body));
    }
    transmit_unreliably(from, to, input, Message(std::forward<Body>(body)));
  }

  [[gnu::noinline]] void hold_until(std::int64_t due_ns, Envelope envelope) {
    in_transit_.add(due_ns, std::move(envelope));
  }

  // Hands the outboxes to their workers.
  void publish() {
    for (const std::uint8_t worker : filled_outboxes_) {
      topology_.inboxes[worker].push(std::exchange(outboxes_[worker], nullptr));
      if (!topology_.epoch_is_over.load(std::memory_order_relaxed))
        topology_.pool->wake(topology_.thread_of[worker]);
    }
    filled_outboxes_.clear();
  }

  template <class Take>
  void take_batches(const Take& take) {
    for (Batch* batch = topology_.inboxes[index_].take_all(); batch != nullptr;)
      taken_.emplace_back(static_cast<EnvelopeBatch*>(std::exchange(batch, batch->next)));
    for (std::unique_ptr<EnvelopeBatch>& batch : taken_) {
      take(batch->envelopes);
      recycle(std::move(batch));
    }
    taken_.clear();
  }

  // Only at a safepoint. A delayed envelope is visited at the first one that it meets.
  template <class Visit>
  void visit_in_flight(const Visit& visit) {
    for (const Batch* batch = topology_.inboxes[index_].peek(); batch != nullptr;
         batch = batch->next) {
      for (const Envelope& envelope : static_cast<const EnvelopeBatch*>(batch)->envelopes)
        visit(envelope);
    }
    for (const Envelope& envelope : own_mail_.envelopes) visit(envelope);
    for (const Envelope& envelope : stragglers_) visit(envelope);
    in_transit_.visit_unseen(visit);
  }

  [[nodiscard]] bool is_in_order(const Envelope& envelope) const {
    return topology_.settings.faults.keeps_order && envelope.input.type == InputType::kOneWay;
  }

  LinkOrder<Envelope> link_order_;

 private:
  struct EnvelopeBatch : Batch {
    Envelopes envelopes;
  };

  Envelopes& outbox_for(Slot to) {
    const std::uint8_t home = topology_.homes[to];
    if (outboxes_[home] == nullptr) [[unlikely]] {
      open_outbox(home);
    }
    return outboxes_[home]->envelopes;
  }

  [[gnu::noinline]] static void grow(Envelopes& mail) { mail.reserve(2 * mail.size() + 8); }

  [[gnu::noinline]] void open_outbox(std::uint8_t worker) {
    if (spare_.empty()) spare_.push_back(std::make_unique<EnvelopeBatch>());
    outboxes_[worker] = spare_.back().release();
    spare_.pop_back();
    filled_outboxes_.push_back(worker);
  }

  // Mail can flow one way for a whole run, so the receiver must not keep every batch.
  void recycle(std::unique_ptr<EnvelopeBatch> batch) {
    constexpr std::size_t kMostSpare = 16;
    batch->envelopes.clear();
    if (spare_.size() < kMostSpare) spare_.push_back(std::move(batch));
  }

  [[gnu::noinline]] void transmit_unreliably(Slot from, Slot to, Input input, Message message) {
    Envelope envelope(topology_, from, to, thread_, input, std::move(message));
    const NetworkFaults& faults = topology_.settings.faults;
    if (from != to && faults.any && topology_.is_disturbed &&
        (random_.chance(faults.loss) || !topology_.links.carries(from, to, now_ns_)))
      return drop(envelope);
    if (is_in_order(envelope)) link_order_.number(envelope);
    if (from != to) {
      if (faults.delay_ns > 0) {
        const double delay_ns =
            -std::log(1 - random_.unit()) * static_cast<double>(faults.delay_ns);
        return hold_until(now_ns_ + static_cast<std::int64_t>(delay_ns), std::move(envelope));
      }
      if (random_.chance(plan_.straggle_chance)) {
        ++counts_.kept_back;
        return stragglers_.push_back(std::move(envelope));
      }
    }
    outbox_for(envelope.to).push_back(std::move(envelope));
  }

  void drop(const Envelope& envelope) {
    ++counts_.lost;
    const InputType type = envelope.input.type;
    if (type != InputType::kRequest && type != InputType::kResponse) return;
    const Slot caller = type == InputType::kRequest ? envelope.from : envelope.to;
    post(caller, caller, {.type = InputType::kDropped, .value = envelope.input.value});
  }

  void enqueue(const Signal& signal) final { post(signal.slot, signal.slot, signal.input); }

  void release_stragglers() final {
    for (Envelope& envelope : std::exchange(stragglers_, {})) {
      const bool stays = plan_.straggle_on_chance > 0 && random_.chance(plan_.straggle_on_chance);
      (stays ? stragglers_ : outbox_for(envelope.to)).push_back(std::move(envelope));
    }
  }

  void release_arrivals() final {
    while (in_transit_.next_due_ns() <= now_ns_) {
      Envelope envelope = in_transit_.take_next();
      outbox_for(envelope.to).push_back(std::move(envelope));
    }
  }

  void hasten_mail(absl::FunctionRef<bool(Slot)> is_thawed) final {
    in_transit_.hasten(now_ns_, [&](const Envelope& envelope) { return is_thawed(envelope.to); });
  }

  void rewind_mail(std::int64_t by_ns) final { in_transit_.rewind(by_ns); }

  EnvelopeBatch own_mail_;
  // By worker: the batch that is being filled, if any. Its own is always `own_mail_`.
  std::vector<EnvelopeBatch*> outboxes_;
  std::vector<std::uint8_t> filled_outboxes_;
  std::vector<std::unique_ptr<EnvelopeBatch>> taken_;
  std::vector<std::unique_ptr<EnvelopeBatch>> spare_;
  Envelopes stragglers_;
  DelayedMail<Envelope> in_transit_;
};

}  // namespace chord
