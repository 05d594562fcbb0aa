#include "api/outcome.h"

#include <absl/strings/str_cat.h>

#include <utility>

#include "common/about_flag.h"
#include "user/files.h"

namespace chord {

Outcome outcome_of(std::optional<Fault> fault, std::uint64_t steps,
                   std::vector<std::string> warnings) {
  const Verdict verdict = fault ? fault->verdict : Verdict::kHeld;
  return {.verdict = verdict,
          .fault = std::move(fault),
          .steps = steps,
          .warnings = std::move(warnings)};
}

std::string describe_fault(const Fault& fault) {
  return absl::StrCat(fault.property, " at step ", fault.step, ": ", fault.message);
}

namespace {

absl::StatusOr<Outcome> with_evidence(Outcome outcome, const absl::Status& status,
                                      const Evidence& evidence) {
  if (!status.ok()) {
    const std::string found = outcome.fault ? describe_fault(*outcome.fault) : "no fault";
    return about_flag("--out",
                      {status.code(), absl::StrCat(status.message(), "\nthe run found ", found)});
  }
  outcome.recording_path = evidence.recording_path;
  if (evidence.scenario) outcome.scenario_path = evidence.scenario->path;
  outcome.fault = evidence.fault;
  if (outcome.fault) outcome.verdict = outcome.fault->verdict;
  outcome.warnings.insert(outcome.warnings.end(), evidence.warnings.begin(),
                          evidence.warnings.end());
  return outcome;
}

}  // namespace

absl::StatusOr<Outcome> with_files(Outcome outcome, const Recording& recording,
                                   const Options& options) {
  Evidence evidence;
  const absl::Status status = save_evidence(recording, options.out, Playback(), evidence);
  return with_evidence(std::move(outcome), status, evidence);
}

absl::StatusOr<Outcome> with_files(Outcome outcome, const hosts::Recording& recording,
                                   const Options& options) {
  Evidence evidence;
  const absl::Status status = hosts::save_evidence(
      recording, options.out, hosts::HostsPlayback({options.exec, options.watchdog}), evidence);
  return with_evidence(std::move(outcome), status, evidence);
}

}  // namespace chord
