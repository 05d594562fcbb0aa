#include "replay/evidence.h"

#include <absl/strings/str_cat.h>

#include "common/output_file.h"
#include "replay/replay.h"

namespace chord {
namespace {

// A stall, or the founder's mistake, may lie in what is not recorded. Replaying it would then say
// that the code has changed.
bool would_show_its_fault(const Recording& recording) {
  if (!recording.fault) return true;
  const std::string& property = recording.fault->property;
  return (property != kConvergence && property != kEarlyAnnouncement) ||
         replay_unsaved(recording).ok();
}

}  // namespace

absl::Status save_evidence(const Recording& recording, const std::string& out, Evidence& evidence) {
  if (!would_show_its_fault(recording)) return absl::OkStatus();
  const absl::StatusOr<std::string> folder =
      make_new_folder(out, absl::StrCat("seed-", recording.seed));
  if (!folder.ok()) return folder.status();
  if (absl::Status status = write_recording(recording, *folder + "/recording"); !status.ok())
    return status;
  evidence.recording_path = *folder + "/recording";
  evidence.shrunk = shrink(recording);
  if (!evidence.shrunk) return absl::OkStatus();
  const Fault& fault = evidence.shrunk->fault;
  const std::string& damage = evidence.shrunk->damage;
  const std::string comment = absl::StrCat(fault.property, ": ", fault.message,
                                           damage.empty() ? "" : "\nThe ring ends " + damage + ".",
                                           "\nShrunk from the run with seed ", recording.seed, ".");
  absl::Status status =
      write_file(*folder + "/scenario.txt", to_text(evidence.shrunk->scenario, comment));
  if (status.ok()) evidence.scenario_path = *folder + "/scenario.txt";
  return status;
}

}  // namespace chord
