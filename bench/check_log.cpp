// What `chord check` costs for each line of observations. It should hardly grow with the members.
#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>
#include <benchmark/benchmark.h>

#include "check/observation_checker.h"
#include "common/random.h"

namespace chord::bench {
namespace {

constexpr std::size_t kLogLines = 200'000;

// A ring of 160-bit identifiers in which one member after another fails and comes back. The ring
// is repaired and settled each time, and then looks up a key.
std::string churning_log(std::size_t members) {
  const auto id = [&](std::size_t i) {
    const std::uint64_t rank = i % members;
    return absl::StrFormat("\"0x%08x%016x%016x\"", rank << 14U, Random::mix(rank),
                           Random::mix(~rank));
  };
  const auto state = [&](std::size_t prdc, std::size_t node, std::size_t succ) {
    return absl::StrCat(R"("op":"state","node":)", id(node), R"(,"prdc":)", id(prdc),
                        R"(,"succ":[)", id(succ), ",", id(succ + 1), ",", id(succ + 2), "]");
  };
  std::string text = R"({"format":"chord-observations","version":1,"bits":160,"r":3})";
  std::size_t lines = 0;
  const auto add = [&](const std::string& fields) {
    absl::StrAppend(&text, "\n{\"time\":", ++lines, ".5,", fields, "}");
  };
  for (std::size_t i = 1; i <= members; ++i) add(state(i - 1, i, i + 1));
  for (std::size_t i = members; lines < kLogLines; i += 7919) {
    add(R"("op":"fail","node":)" + id(i));
    add(state(i - 2, i - 1, i + 1));
    add(state(i - 1, i + 1, i + 2));
    add(R"("op":"settled")");
    add(absl::StrCat(R"("op":"lookup","node":)", id(i - 1), R"(,"key":)", id(i), R"(,"owner":)",
                     id(i + 1)));
    for (const std::size_t node : {i, i - 1, i + 1}) add(state(node - 1, node, node + 1));
    add(R"("op":"settled")");
  }
  return text;
}

void check_churning_log(benchmark::State& state) {
  const std::string text = churning_log(static_cast<std::size_t>(state.range(0)));
  while (state.KeepRunningBatch(kLogLines)) {
    ObservationReader reader =
        ObservationReader::open(RecordStream(LineReader::of_bytes("log", text))).value();
    if (ObservationChecker::check(reader).value().cause != Findings::Cause::kNone)
      state.SkipWithError("the log is wrong");
  }
}
BENCHMARK(check_churning_log)->Name("Micro/Log/Check")->ArgName("members")->Arg(1000)->Arg(100'000);

}  // namespace
}  // namespace chord::bench
