#include "replay/evidence.h"

#include <absl/strings/str_cat.h>

#include "common/output_file.h"
#include "replay/recording_file.h"

namespace chord {

absl::Status save_evidence(const Recording& recording, const std::string& out, Evidence& evidence) {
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
