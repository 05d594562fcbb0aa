#include <benchmark/benchmark.h>
#include <unistd.h>

#include <filesystem>

#include "check/trace_reader.h"
#include "common/random.h"
#include "engine/actor_worker.h"
#include "engine/engine.h"
#include "node/ring/ideal_ring.h"
#include "node/ring/node_inline.h"
#include "spec/paper/routine_step.h"
#include "spec/paper/run_checker.h"
#include "spec/paper/trace_writer.h"

namespace chord::bench {
namespace {

constexpr std::size_t kR = 3;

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

// Node 20 of the ring 10, 20, 30, ..., with its steps counted and its other effects dropped.
class LoneNode {
 public:
  void stabilize() {
    auto context = next_turn();
    node_.begin_step(Op::kStabilizeFromSuccessor, context);
  }
  void join(Id new_prdc) {
    auto context = next_turn();
    node_.begin_join(new_prdc, context);
  }
  void fail() {
    auto context = next_turn();
    node_.on_fail(context);
  }
  void notify(Id from) { hear({from, now_}, ring::Notify{from, now_}); }
  void answer(Id prdc) {
    reply_.state.prdc = prdc;
    hear({node_.query()->peer, now_, node_.query()->call}, reply_);
  }
  void time_out() {
    const Timeout timeout{node_.query()->call, now_};
    auto context = next_turn();
    node_.on_timeout(timeout, context);
  }

  std::int64_t steps = 0;

 private:
  struct Host {
    [[nodiscard]] const ring::Config& config() const { return owner->config_; }
    static Fibers* fibers() { return nullptr; }
    static void post(Id to, const Input& /*input*/, const auto& /*body*/) {
      benchmark::DoNotOptimize(to);
    }
    static void ignore(Id /*caller*/, const Input& /*notice*/) {}
    static void wait_again(CallId /*call*/) {}
    static void request_tick() {}
    static void request_tick_in(std::int64_t /*delay_ns*/) {}
    static void set_timer(std::uint8_t /*kind*/, std::int64_t /*delay_ns*/) {}
    static const ring::Node* peek(Id /*node*/) { return nullptr; }
    void observe(const ring::TimedStep& /*step*/) const { ++owner->steps; }
    static void observe(const auto& /*other*/) {}

    LoneNode* owner;
  };

  NodeContext<Host> next_turn() { return {Host{this}, 20, now_ += 2}; }
  void hear(const Origin& origin, const auto& message) {
    auto context = next_turn();
    node_.on_message(origin, message, context);
  }

  Variant correct_;
  ring::Config config_{correct_, 64, kR};
  ring::Node node_{.phase = ring::Node::Defined{}, .state = {10, {30, 40, 50}}};
  ring::StateReply reply_{{20, {40, 50, 60}}};
  LamportTime now_ = 2;
};

void protocol_steps(benchmark::State& state, void (*take)(LoneNode&)) {
  LoneNode node;
  for ([[maybe_unused]] auto iteration : state) take(node);
  state.counters["steps"] = {static_cast<double>(node.steps), benchmark::Counter::kAvgIterations};
}

void from_successor(LoneNode& node) {
  node.stabilize();
  node.answer(20);
}
void drop_dead_successor(LoneNode& node) {
  node.stabilize();
  node.time_out();
  from_successor(node);
}
void from_predecessor(LoneNode& node) {
  node.stabilize();
  // Between 20 and either successor that the two steps leave it with.
  node.answer(21);
  node.stabilize();
  node.time_out();
}
void rectify_at_once(LoneNode& node) { node.notify(10); }
void rectify_with_ping(LoneNode& node) {
  node.notify(5);
  node.answer(0);
}
void fail_and_join(LoneNode& node) {
  node.fail();
  node.join(10);
  node.answer(5);
}
BENCHMARK_CAPTURE(protocol_steps, a, from_successor)->Name("Micro/Step/FromSuccessor");
BENCHMARK_CAPTURE(protocol_steps, b, drop_dead_successor)->Name("Micro/Step/DeadSuccessorThenLive");
BENCHMARK_CAPTURE(protocol_steps, c, from_predecessor)
    ->Name("Micro/Step/FromSuccessorThenPredecessor");
BENCHMARK_CAPTURE(protocol_steps, d, rectify_at_once)->Name("Micro/Step/Rectify");
BENCHMARK_CAPTURE(protocol_steps, e, rectify_with_ping)->Name("Micro/Step/RectifyWithPing");
BENCHMARK_CAPTURE(protocol_steps, f, fail_and_join)->Name("Micro/Step/FailThenJoin");

// One batch goes round the threads' inboxes.
void inbox_push_and_take(benchmark::State& state) {
  static std::array<Inbox, 2> inboxes;
  static Batch only;
  const auto me = static_cast<std::size_t>(state.thread_index());
  Inbox& own = inboxes.at(me);
  Inbox& next = inboxes.at((me + 1) % static_cast<std::size_t>(state.threads()));
  for ([[maybe_unused]] auto iteration : state) {
    if (me == 0) next.push(&only);
    while (own.take_all() == nullptr) spin_once();
    if (me != 0) next.push(&only);
  }
}
BENCHMARK(inbox_push_and_take)->Name("Micro/Inbox")->Threads(1)->Threads(2)->UseRealTime();

// Node 0 asks node 1, over and over.
struct Echo {
  struct Config {};
  struct Ask {};
  struct Tell {};
  using Message = std::variant<Ask, Tell>;

  struct Node {
    void on_tick(auto& context) {
      if (context.self() == 0) open = context.call(1, Ask{});
    }
    static void on_message(const Origin& origin, const Ask& /*ask*/, auto& context) {
      context.reply(origin, Tell{});
    }
    void on_message(const Origin& /*origin*/, const Tell& /*tell*/, auto& context) {
      finish(context);
    }
    void on_timeout(const Timeout& /*timeout*/, auto& context) { finish(context); }
    void finish(auto& context) {
      open = 0;
      context.request_tick();
    }
    [[nodiscard]] bool awaits(CallId call) const { return call == open; }
    [[nodiscard]] bool is_busy() const { return open != 0; }

    CallId open = 0;
  };

  struct Log {};
};

class RoundTrips final : public Director {
 public:
  RoundTrips(const Engine& engine, std::uint64_t wanted) : engine_(engine), wanted_(wanted) {}

  bool at_safepoint(EpochPlan& next) override {
    next = {.tick_budget = 10'000};
    return engine_.counts().handled < 2 * wanted_;
  }

 private:
  const Engine& engine_;
  std::uint64_t wanted_;
};

// A tick, a query and its reply, with nothing else in flight. On two threads both messages cross.
void query_round_trip(benchmark::State& state) {
  constexpr std::int64_t kBatch = 200'000;
  const auto threads = static_cast<std::size_t>(state.range(0));
  const Directory directory({0, 1}, 1);
  const std::vector<std::uint8_t> is_up = {1, 1};
  Topology topology({.threads = threads}, directory, scattered_homes(is_up, threads), is_up);
  Actors<Echo> actors(topology, {});
  Echo::Log log;
  Engine engine(topology, [&](std::size_t worker) {
    return std::make_unique<ActorWorker<Echo, Echo::Log>>(topology, worker, actors, log);
  });
  while (state.KeepRunningBatch(kBatch)) {
    RoundTrips director(engine, static_cast<std::uint64_t>(state.iterations()));
    if (!engine.run(director).ok()) state.SkipWithError("the threads did not start");
  }
  state.counters["messages"] = {static_cast<double>(engine.counts().handled),
                                benchmark::Counter::kAvgIterations};
}
BENCHMARK(query_round_trip)
    ->Name("Micro/QueryRoundTrip")
    ->ArgName("threads")
    ->DenseRange(1, 2)
    ->UseRealTime();

void timer_set_and_fire(benchmark::State& state) {
  Random random(1);
  TimerQueue<Slot> timers;
  for (std::int64_t i = 0; i < state.range(0); ++i) timers.add(random.below(1'000'000), 0);
  for ([[maybe_unused]] auto iteration : state) {
    const std::int64_t now_ns = timers.next_due_ns();
    timers.add(now_ns + random.below(1'000'000), timers.take_next());
  }
}
BENCHMARK(timer_set_and_fire)->Name("Micro/Timer")->ArgName("pending")->Arg(16)->Arg(100'000);

void check_quiet_steps(benchmark::State& state) {
  const EvenRing ring;
  const Directory directory(ring.ids, 64);
  StepLogs logs(kR);
  const auto start = [&](Slot slot) { return &ring.members[slot].state; };
  RunChecker checker({64, kR}, directory, start, Coverage::kChanges, {&logs}, {});
  while (state.KeepRunningBatch(directory.size())) {
    const History& history = checker.history();
    for (Slot slot = 0; slot < directory.size(); ++slot) {
      const Step step = ring.quiet_step(slot);
      const Slot peer = (slot + 1) % directory.size();
      if (is_routine_step(step, history.current(slot), history.current(peer), kR)) {
        logs.routine.emplace_back(StepOrder{1, slot}, step.op, peer);
      } else {
        logs.quiet.append({1, slot}, step);
      }
    }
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
    auto reader = TraceReader::open(RecordStream(LineReader::open(path).value())).value();
    std::size_t steps = 0;
    while (reader.next()) ++steps;
    if (steps != kSteps) state.SkipWithError("cannot read the trace");
  }
  std::filesystem::remove(path);
}
BENCHMARK(read_trace)->Name("Micro/Trace/Read");

}  // namespace
}  // namespace chord::bench
