// What `chord check` costs for each line: reading and judging together.
#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>
#include <benchmark/benchmark.h>

#include "check/trace_checker.h"
#include "common/random.h"

namespace chord::bench {
namespace {

constexpr std::size_t kTraceMembers = 1024;
constexpr std::size_t kTraceRounds = 20;

std::string decimal_id(std::uint64_t rank) { return absl::StrCat("\"", rank << 54U, "\""); }

std::string sha1_id(std::uint64_t rank) {
  return absl::StrFormat("\"0x%08x%016x%016x\"", rank << 22U, Random::mix(rank),
                         Random::mix(~rank));
}

// An Ideal ring in which each member stabilizes and its successor rectifies, round after round.
std::string quiet_trace(int bits, std::string (*spell)(std::uint64_t)) {
  const auto id = [&](std::size_t i) { return spell(i % kTraceMembers); };
  const auto line = [&](const char* op, std::size_t i, std::size_t peer) {
    return absl::StrCat(R"({"op":")", op, R"(","node":)", id(i), R"(,"peer":)", id(peer),
                        R"(,"prdc":)", id(i - 1), R"(,"succ":[)", id(i + 1), ",", id(i + 2), ",",
                        id(i + 3), "]}\n");
  };
  std::string text =
      absl::StrCat(R"({"format":"chord-trace","version":1,"r":3,"bits":)", bits, "}\n");
  for (std::size_t i = 0; i < kTraceMembers; ++i) text += line("init", i, i);
  for (std::size_t i = 0; i < kTraceRounds * kTraceMembers; ++i)
    text += line("stabilize-from-successor", i, i + 1) + line("rectify", i + 1, i);
  return text;
}

void check_quiet_trace(benchmark::State& state, int bits, std::string (*spell)(std::uint64_t)) {
  const std::string text = quiet_trace(bits, spell);
  while (state.KeepRunningBatch((2 * kTraceRounds + 1) * kTraceMembers)) {
    TraceReader reader =
        TraceReader::open(RecordStream(LineReader::of_bytes("trace", text))).value();
    TraceChecker checker = TraceChecker::create(reader).value();
    if (!checker.take_steps(reader).ok() || checker.fault())
      state.SkipWithError("the trace is wrong");
  }
}
BENCHMARK_CAPTURE(check_quiet_trace, decimal, 64, decimal_id)->Name("Micro/Trace/Check/Decimal64");
BENCHMARK_CAPTURE(check_quiet_trace, hex, 160, sha1_id)->Name("Micro/Trace/Check/Hex160");

}  // namespace
}  // namespace chord::bench
