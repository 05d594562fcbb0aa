#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>
#include <sys/mman.h>

#include <chrono>
#include <filesystem>
#include <iostream>

#include "api/subjects.h"
#include "cli/command.h"
#include "common/output_file.h"
#include "core/file_player.h"
#include "core/text.h"
#include "explore/flags.h"
#include "explore/output.h"
#include "os/descriptor.h"
#include "os/terminal.h"
#include "registry/users_variant.h"

namespace chord {
namespace {

absl::StatusOr<std::optional<Fault>> play_apart(const Scenario& scenario,
                                                std::chrono::nanoseconds watchdog) {
  // Inherited by the child, which opens it by its number.
  const Descriptor file(memfd_create("scenario", 0));
  if (!file.is_open()) return cannot("make a temporary file");
  const std::string path = absl::StrCat("/proc/self/fd/", file.number());
  if (absl::Status status = write_file(path, to_text(scenario, "")); !status.ok()) return status;
  const absl::StatusOr<RunResult> result =
      FilePlayer(subject_for(Options()), {.watchdog = watchdog}, true).run(path);
  if (!result.ok()) return result.status();
  return result->fault;
}

absl::StatusOr<explore::Exploration> explore_with_progress(
    const ExploreRequest& request,
    const std::function<absl::StatusOr<int>(const absl::StatusOr<explore::Exploration>&)>&
        conclude) {
  const ProgressLine line;
  auto due = std::chrono::steady_clock::now();
  explore::Resources resources = request.resources;
  resources.stop_requests = &catch_stop_requests();
  resources.on_progress = [&](const explore::Tally& tally) {
    const auto now = std::chrono::steady_clock::now();
    if (now < due) return;
    due = now + std::chrono::milliseconds(200);
    line.show(absl::StrFormat("depth %d  %s states  %s to check  %d of %d MiB", tally.depth,
                              grouped(tally.states), grouped(tally.states - tally.checked),
                              tally.store_bytes >> 20, resources.memory_bytes >> 20));
  };
  explore::Isolation isolation;
  if (is_users(*request.variant)) {
    isolation.play = [&](const Scenario& scenario) {
      return play_apart(scenario, request.watchdog);
    };
    isolation.on_crash = {request.watchdog,
                          [&](const absl::StatusOr<explore::Exploration>& result) {
                            line.show("");
                            return exit_code_after_crash(conclude(result));
                          }};
  }
  return explore::run(request.scope, *request.variant, resources, isolation);
}

absl::StatusOr<int> explore_network(const Arguments& arguments) {
  const absl::StatusOr<ExploreRequest> request = parse_explore_request(arguments);
  if (!request.ok()) return request.status();
  std::error_code ignored;
  if (std::filesystem::is_regular_file(request->out, ignored))
    return absl::InvalidArgumentError("--out: " + request->out + " is a file; use a folder's name");
  const auto began = std::chrono::steady_clock::now();
  const auto conclude =
      [&](const absl::StatusOr<explore::Exploration>& result) -> absl::StatusOr<int> {
    if (!result.ok()) return result.status();
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - began;
    ExploreReport report{request->scope, request->variant->name(), *result, elapsed.count(),
                         request->watchdog};
    absl::Status saving;
    if (result->counterexample) {
      const auto path = save_counterexample(request->out, *result->counterexample);
      if (path.ok()) report.scenario_path = *path;
      saving = path.status();
    }
    // The search may have been long, so its result is told even if the file could not be written.
    std::cout << (arguments.wants_json() ? to_line(explore_json(report)) : explore_text(report));
    if (!saving.ok()) return saving;
    return static_cast<int>(result->verdict());
  };
  return conclude(explore_with_progress(*request, conclude));
}

}  // namespace

Command explore_command() {
  return {"explore",
          "Visit every reachable state of a small network",
          explore_flags(),
          {"chord explore --ids 5", "chord explore --protocol pad-last",
           "chord explore --messages --protocol hold-all"},
          explore_network};
}

}  // namespace chord
