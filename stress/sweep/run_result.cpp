#include "sweep/run_result.h"

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/strip.h>

#include <csignal>
#include <cstring>

#include "process/crash_handler.h"
#include "protocols/ring/spec/standard.h"

namespace chord {
namespace {

constexpr int kCouldNotWork = 2;

// Without the line that tells the seed.
absl::string_view complaint_of(const ChildExit& exit) {
  absl::string_view text = exit.err;
  if (absl::StartsWith(text, "seed ")) text.remove_prefix(text.find('\n') + 1);
  return absl::StripAsciiWhitespace(text);
}

Json crash_json(std::uint64_t seed, const ChildExit& exit) {
  std::string message = absl::StrCat("the run ended with exit code ", exit.code);
  if (exit.signal != 0) {
    // NOLINTNEXTLINE(concurrency-mt-unsafe): a sweep has one thread.
    const char* name = strsignal(exit.signal);
    message = absl::StrCat("the run died of signal ", exit.signal, " (", name, ")");
  }
  if (!complaint_of(exit).empty()) absl::StrAppend(&message, "\n", complaint_of(exit));
  return {{"verdict", "crashed"},
          {"cause", {{"property", kCrash}, {"step", 0}, {"message", message}}},
          {"seed", seed},
          {"signal", exit.signal != 0 ? Json(exit.signal) : Json()}};
}

}  // namespace

absl::StatusOr<Json> result_of_run(std::uint64_t seed, const ChildExit& exit) {
  if (exit.signal == SIGINT || exit.signal == SIGTERM || exit.signal == SIGHUP ||
      exit.code == 128 + SIGINT || exit.code == 128 + SIGTERM)
    return absl::CancelledError();
  if (exit.code == kCouldNotWork)
    return absl::UnavailableError(absl::StripPrefix(complaint_of(exit), "chord: "));
  Json printed = parse_json(result_in(exit.out));
  // A sanitizer may object only after "held" is printed, and changes the exit code of a fault.
  const bool stands = printed.is_object() && printed.contains("verdict") && exit.signal == 0 &&
                      (exit.code == 0 || printed.at("verdict") != "held");
  return stands ? printed : crash_json(seed, exit);
}

absl::StatusOr<Json> run_result(const SweepPlan& plan, std::uint64_t run, const ChildExit& exit) {
  const absl::StatusOr<Json> own = result_of_run(plan.seed_of(run), exit);
  if (absl::IsUnavailable(own.status()))
    return absl::UnavailableError(absl::StrCat("run ", run, ": ", own.status().message()));
  if (!own.ok() || own->value("interrupted", false)) return absl::CancelledError();
  Json result = {{"run", run},
                 {"parameters", combination_json(plan.combination(plan.combination_of(run)))}};
  result.update(*own);
  return result;
}

}  // namespace chord
