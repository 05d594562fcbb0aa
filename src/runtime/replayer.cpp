#include "runtime/replayer.h"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <numeric>

#include "protocol/letter.h"
#include "protocol/private_seams.h"
#include "runtime/crew.h"
#include "runtime/fibers.h"

namespace chord {
namespace {

struct Inbox {
  std::mutex mutex;
  std::condition_variable arrival;
  std::vector<Letter> letters;
};

struct Stage {
  const Protocol& protocol;
  const Directory& directory;
  std::span<const Event> events;
  std::vector<Node>& nodes;
  std::vector<Inbox> inboxes;
  std::size_t threads;
  std::atomic<bool> abandoned{false};
};

// One thread's part.
class Understudy final : private Effects {
 public:
  Understudy(Stage& stage, StepLog& steps) : stage_(stage), steps_(steps) {}

  std::optional<Divergence> play(std::size_t thread) {
    const std::size_t threads = stage_.threads;
    std::optional<Fibers> fibers;
    if (kHasFibers && threads == 1 && stage_.nodes.size() <= Fibers::kMaxMachines)
      fibers.emplace(stage_.directory.size());
    for (std::size_t i = 0; i < stage_.events.size(); ++i) {
      if (stage_.events[i].slot % threads != thread) continue;
      if (const char* reason = play(stage_.events[i], fibers ? &*fibers : nullptr)) {
        if (stage_.abandoned.exchange(true, std::memory_order_relaxed)) break;
        return Divergence{i, reason};
      }
    }
    return std::nullopt;
  }

 private:
  // Returns why the event cannot be played as it was recorded, or null.
  const char* play(const Event& event, Fibers* fibers) {
    slot_ = event.slot;
    Node& node = stage_.nodes[slot_];
    if (event.at < std::max<Moment>(node.clock(), event.sent_at) + 2)
      return "its time is out of order";
    Message input{
        .kind = event.kind, .from = stage_.directory.id(event.from), .sent_at = event.sent_at};
    std::optional<Letter> letter;
    if (event.kind <= Kind::kNotify) {
      letter = await_letter(event, input.from);
      if (!letter) return "the message that it delivers is not sent";
      input = letter->message();
    } else if (event.kind == Kind::kTimeout) {
      if (node.query() == nullptr) return "the node has no query to time out";
      input.token = node.query()->token;
    } else if (event.kind >= Kind::kReconcile && event.kind <= Kind::kFlush &&
               !is_original(*stage_.protocol.variant)) {
      return "this protocol has no such operation";
    }
    digest_ = 0;
    const Turn turn{stage_.protocol, event.at, *this};
    if (event.foreseen) {
      node.foresee(input, turn);
    } else if (fibers != nullptr) {
      fibers->handle(slot_, node, input, turn);
    } else {
      node.handle(input, turn);
    }
    return event.digest == digest_ ? nullptr : "the node takes another step";
  }

  std::optional<Letter> await_letter(const Event& event, Id from) {
    using namespace std::chrono_literals;
    constexpr int kMaxWaits = 600;
    const std::size_t threads = stage_.threads;
    const auto is_the_one = [&](const Letter& letter) {
      const Message message = letter.message();
      const bool is_response = message.kind == Kind::kReply || message.kind == Kind::kBusy;
      return message.kind == event.kind && message.from == from &&
             message.sent_at == event.sent_at &&
             (!is_response || stage_.nodes[slot_].awaits(message.token));
    };
    Inbox& inbox = stage_.inboxes[slot_];
    std::unique_lock lock(inbox.mutex);
    for (int waits = 0;;) {
      // Newest first: the old ones are those that the run dropped.
      const auto found = std::find_if(inbox.letters.rbegin(), inbox.letters.rend(), is_the_one);
      if (found != inbox.letters.rend()) {
        const Letter letter = *found;
        if (!event.foreseen) inbox.letters.erase(std::next(found).base());
        return letter;
      }
      if (threads == 1 || waits == kMaxWaits || stage_.abandoned.load(std::memory_order_relaxed))
        return std::nullopt;
      if (inbox.arrival.wait_for(lock, 100ms) == std::cv_status::timeout) ++waits;
    }
  }

  void send(const Message& message) override {
    const Slot to = stage_.directory.find(message.to);
    if (to == kNoSlot || message.kind == Kind::kLost || message.kind == Kind::kPending) return;
    {
      const std::lock_guard lock(stage_.inboxes[to].mutex);
      stage_.inboxes[to].letters.emplace_back(message);
    }
    stage_.inboxes[to].arrival.notify_one();
  }

  void step(const TimedStep& timed) override {
    digest_ = digest_of(timed.step);
    steps_.append({timed.at, slot_}, timed.step);
  }

  [[nodiscard]] const Node* peek(Id id) const override {
    const Slot slot = stage_.directory.find(id);
    return slot == kNoSlot ? nullptr : &stage_.nodes[slot];
  }

  Stage& stage_;
  StepLog& steps_;
  Slot slot_ = 0;
  std::uint16_t digest_ = 0;
};

class Performance final : public Crew::Job {
 public:
  Performance(Stage& stage, Reenactment& result) : stage_(stage), result_(result) {}

  bool pause(Muster& next) override {
    next.lanes.resize(result_.steps.size());
    std::iota(next.lanes.begin(), next.lanes.end(), std::size_t{0});
    next.threads = next.lanes;
    next.own_lanes_only = true;
    return !std::exchange(begun_, true);
  }

  void run_lane(std::size_t lane, std::size_t /*thread*/) override {
    // Only the first thread to diverge returns anything.
    if (auto divergence = Understudy(stage_, result_.steps[lane]).play(lane))
      result_.divergence = std::move(divergence);
  }

 private:
  Stage& stage_;
  Reenactment& result_;
  bool begun_ = false;
};

}  // namespace

absl::Status reenact(const Protocol& protocol, const Directory& directory,
                     std::span<const Member> start, std::span<const Event> events,
                     std::size_t threads, Reenactment& result) {
  result = {{}, std::vector<StepLog>(threads, StepLog(protocol.r)), {}};
  result.nodes.reserve(directory.size());
  for (Slot slot = 0; slot < directory.size(); ++slot)
    result.nodes.emplace_back(directory.id(slot));
  for (const Member& member : start)
    result.nodes[directory.find(member.id)] = Node(member.id, member.state);
  Stage stage{protocol, directory, events, result.nodes, std::vector<Inbox>(directory.size()),
              threads};
  Performance performance(stage, result);
  if (threads == 1) {
    performance.run_lane(0, 0);
  } else if (absl::Status status = Crew(threads, performance).run(); !status.ok()) {
    return status;
  }
  return absl::OkStatus();
}

}  // namespace chord
