#include "api/outcome.h"

#include <utility>

#include "common/about_flag.h"
#include "replay/evidence.h"

namespace chord {

Outcome outcome_of(std::optional<Fault> fault, std::uint64_t steps) {
  const Verdict verdict = fault ? fault->verdict : Verdict::kHeld;
  return {.verdict = verdict, .fault = std::move(fault), .steps = steps};
}

absl::StatusOr<Outcome> with_files(Outcome outcome, const Recording& recording,
                                   const Options& options) {
  Evidence evidence;
  if (absl::Status status = save_evidence(recording, options.out, evidence); !status.ok())
    return about_flag("--out", status);
  outcome.recording_path = evidence.recording_path;
  outcome.scenario_path = evidence.scenario_path;
  return outcome;
}

}  // namespace chord
