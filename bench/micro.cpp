#include <benchmark/benchmark.h>
#include <unistd.h>

#include <filesystem>

#include "common/random.h"
#include "protocols/ring/ideal_ring.h"
#include "protocols/ring/spec/run_checker.h"
#include "protocols/ring/spec/trace_writer.h"
#include "runtime/ring_shell.h"
#include "trace/trace_reader.h"

namespace chord::bench {
namespace {

constexpr std::size_t kR = 3;
const Variant kCorrect;
const Protocol kProtocol{{64}, kR, &kCorrect};

struct EvenRing {
  EvenRing() {
    for (Id i = 0; i < 1024; ++i) ids.push_back(i << 54U);
    for (std::size_t i = 0; i < ids.size(); ++i)
      members.push_back({ids[i], ideal_state(ids, i, kR)});
  }

  [[nodiscard]] Step quiet_step(std::size_t i) const {
    const Member& member = members[i % members.size()];
    return {Op::kStabilizeFromSuccessor, member.id, member.state.succ.front(), member.state.prdc,
            member.state.succ};
  }

  std::vector<Id> ids;
  std::vector<Member> members;
};

void between_at_random(benchmark::State& state) {
  Random random(1);
  std::vector<Id> ids(4096 + 2);
  for (Id& id : ids) id = random.next();
  std::size_t i = 0;
  for ([[maybe_unused]] auto iteration : state) {
    benchmark::DoNotOptimize(between(ids[i], ids[i + 1], ids[i + 2]));
    i = (i + 1) % 4096;
  }
}
BENCHMARK(between_at_random)->Name("Micro/Between");

// Node 20 of the ring 10, 20, 30, ..., with its effects counted and dropped.
class LoneNode final : private Effects {
 public:
  void give(const Message& input) { node_.handle(input, {kProtocol, now_ += 2, *this}); }
  void respond(Kind kind, Id prdc) {
    give({.kind = kind,
          .from = node_.query()->peer,
          .sent_at = now_,
          .token = now_,
          .prdc = prdc,
          .succ = kList});
  }
  void notify(Id from) { give({.kind = Kind::kNotify, .from = from, .token = now_}); }

  std::int64_t steps = 0;

 private:
  static constexpr std::array<Id, kR> kList = {40, 50, 60};

  void send(const Message& message) override { benchmark::DoNotOptimize(message.to); }
  void step(const TimedStep& /*step*/) override { ++steps; }

  Node node_{20, State{10, {30, 40, 50}}};
  LamportTime now_ = 2;
};

void protocol_steps(benchmark::State& state, void (*take)(LoneNode&)) {
  LoneNode node;
  for ([[maybe_unused]] auto iteration : state) take(node);
  state.counters["steps"] = {static_cast<double>(node.steps), benchmark::Counter::kAvgIterations};
}

void from_successor(LoneNode& node) {
  node.give({.kind = Kind::kStabilize});
  node.respond(Kind::kReply, 20);
}
void drop_dead_successor(LoneNode& node) {
  node.give({.kind = Kind::kStabilize});
  node.respond(Kind::kTimeout, 20);
  from_successor(node);
}
void from_predecessor(LoneNode& node) {
  node.give({.kind = Kind::kStabilize});
  // Between 20 and either successor that the two steps leave it with.
  node.respond(Kind::kReply, 21);
  node.give({.kind = Kind::kStabilize});
  node.respond(Kind::kTimeout, 20);
}
void rectify_at_once(LoneNode& node) { node.notify(10); }
void rectify_with_ping(LoneNode& node) {
  node.notify(5);
  node.respond(Kind::kReply, 0);
}
void fail_and_join(LoneNode& node) {
  node.give({.kind = Kind::kFail});
  node.give({.kind = Kind::kJoin, .from = 10});
  node.respond(Kind::kReply, 5);
}
BENCHMARK_CAPTURE(protocol_steps, a, from_successor)->Name("Micro/Step/FromSuccessor");
BENCHMARK_CAPTURE(protocol_steps, b, drop_dead_successor)->Name("Micro/Step/DeadSuccessorThenLive");
BENCHMARK_CAPTURE(protocol_steps, c, from_predecessor)
    ->Name("Micro/Step/FromSuccessorThenPredecessor");
BENCHMARK_CAPTURE(protocol_steps, d, rectify_at_once)->Name("Micro/Step/Rectify");
BENCHMARK_CAPTURE(protocol_steps, e, rectify_with_ping)->Name("Micro/Step/RectifyWithPing");
BENCHMARK_CAPTURE(protocol_steps, f, fail_and_join)->Name("Micro/Step/FailThenJoin");

// Every thread pushes to one mailbox, and whoever finds it idle drains it.
void mailbox_push_and_drain(benchmark::State& state) {
  static Mailbox mailbox;
  static std::array<EnvelopePool, 2> pools = {EnvelopePool(kR), EnvelopePool(kR)};
  EnvelopePool& pool = pools.at(static_cast<std::size_t>(state.thread_index()));
  Owner me;
  for ([[maybe_unused]] auto iteration : state) {
    for (bool owns = mailbox.push(pool.take(), me) == Mailbox::Pushed::kTookOver; owns;
         owns = !mailbox.try_release(me)) {
      for (Envelope* mail = mailbox.take_all(me); mail != nullptr;)
        pool.give_back(std::exchange(mail, mail->next));
    }
  }
}
// No pause levels the pools here, so the count is fixed to bound their growth.
BENCHMARK(mailbox_push_and_drain)
    ->Name("Micro/Mailbox")
    ->Threads(1)
    ->Threads(2)
    ->Iterations(500'000)
    ->UseRealTime();

// A ping and its reply between two actors, with the notification that prompts them.
void query_round_trip(benchmark::State& state) {
  const EvenRing ring;
  const Directory directory(ring.ids, {64});
  ActorTable table({.protocol = kProtocol, .quiet_steps = QuietSteps::kDropped}, directory,
                   ring.members);
  Courier courier(table, 0);
  RingShell shell(courier);
  for ([[maybe_unused]] auto iteration : state) {
    Envelope* notification = courier.address(0, 2);
    notification->pack(Message{.kind = Kind::kNotify});
    shell.deliver(notification);
    while (!courier.ready.empty()) {
      const Slot slot = courier.ready.pop();
      shell.deliver(table.actors[slot].mailbox.take_all(courier.owner));
      courier.release(slot);
    }
  }
  state.counters["messages"] = {static_cast<double>(courier.counts.messages()),
                                benchmark::Counter::kAvgIterations};
}
BENCHMARK(query_round_trip)->Name("Micro/QueryRoundTrip");

void timer_set_and_fire(benchmark::State& state) {
  Random random(1);
  TimerQueue timers;
  Envelope envelope{};
  for (std::int64_t i = 0; i < state.range(0); ++i) timers.add(random.below(1'000'000), &envelope);
  for ([[maybe_unused]] auto iteration : state) {
    const std::int64_t now_ns = timers.next_due_ns();
    timers.add(now_ns + random.below(1'000'000), timers.take_due(now_ns));
  }
}
BENCHMARK(timer_set_and_fire)->Name("Micro/Timer")->ArgName("pending")->Arg(16)->Arg(100'000);

void check_quiet_steps(benchmark::State& state) {
  const EvenRing ring;
  const Directory directory(ring.ids, {64});
  StepLogs logs(kR);
  RunChecker checker({64, kR}, directory, ring.members, Coverage::kChanges, {&logs},
                     [](StepOrder, const Step&) {});
  while (state.KeepRunningBatch(directory.size())) {
    for (Slot slot = 0; slot < directory.size(); ++slot)
      logs.quiet.append({1, slot}, ring.quiet_step(slot));
    checker.begin_safepoint();
    checker.check_quiet_steps(0);
  }
  if (checker.first_fault()) state.SkipWithError("the steps were wrong");
}
BENCHMARK(check_quiet_steps)->Name("Micro/Checker/NoChange");

void check_changes(benchmark::State& state) {
  const EvenRing ring;
  Checker<Id> checker({64, kR}, ring.members);
  for (std::size_t i = 0; state.KeepRunningBatch(2); i += 37) {
    const Step before = ring.quiet_step(i);
    checker.take({Op::kJoin, before.node + 1, before.node, before.node, before.succ});
    checker.take({Op::kFail, before.node + 1, 0, {}, {}});
  }
  if (checker.fault()) state.SkipWithError("the steps were wrong");
}
BENCHMARK(check_changes)->Name("Micro/Checker/JoinOrFail");

void write_trace(benchmark::State& state) {
  const EvenRing ring;
  TraceWriter writer(OutputFile::create("/dev/null").value(), {64, kR}, "correct");
  std::size_t i = 0;
  for ([[maybe_unused]] auto iteration : state) writer.write(ring.quiet_step(i++));
}
BENCHMARK(write_trace)->Name("Micro/Trace/Write");

void read_trace(benchmark::State& state) {
  constexpr std::size_t kSteps = 20'000;
  const EvenRing ring;
  const std::string path =
      std::filesystem::temp_directory_path() / ("chord-bench-" + std::to_string(getpid()));
  TraceWriter writer(OutputFile::create(path).value(), {64, kR}, "correct");
  writer.write_start(ring.members.front());
  for (std::size_t i = 0; i < kSteps; ++i) writer.write(ring.quiet_step(i));
  if (!writer.close().ok()) state.SkipWithError("cannot write the trace");
  while (state.KeepRunningBatch(kSteps)) {
    auto reader = TraceReader::open(LineReader::open(path).value()).value();
    std::size_t steps = 0;
    while (reader.next()) ++steps;
    if (steps != kSteps) state.SkipWithError("cannot read the trace");
  }
  std::filesystem::remove(path);
}
BENCHMARK(read_trace)->Name("Micro/Trace/Read");

}  // namespace
}  // namespace chord::bench
