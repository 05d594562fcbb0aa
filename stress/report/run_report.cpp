#include "report/run_report.h"

#include <filesystem>

#include "common/file_kind.h"
#include "registry/variants.h"
#include "user/files.h"
#include "core/text.h"
#include "report/history_report.h"
#include "report/log_report.h"
#include "builtin/subject/recording_report.h"
#include "report/run_data.h"
#include "builtin/subject/scenario_report.h"
#include "check/history_file.h"
#include "check/trace_checker.h"

namespace chord {
namespace {

absl::StatusOr<Json> trace_report(absl::StatusOr<RecordStream> records, const RunFiles& files) {
  if (!records.ok()) return records.status();
  if (is_history(*records)) return history_report(*std::move(records));
  const absl::StatusOr<bool> is_any =
      is_judged_as_any_chord(*records, files.log, files.protocol.has_value());
  if (!is_any.ok()) return is_any.status();
  if (*is_any) return observations_report(*std::move(records), files.log);
  absl::StatusOr<TraceReader> reader = TraceReader::open(*std::move(records), files.log.ids);
  if (!reader.ok()) return reader.status();
  absl::StatusOr<TraceChecker> checker = TraceChecker::create(*reader, files.protocol);
  if (!checker.ok()) return checker.status();
  Timeline timeline(checker->checker().standard(), reader->start());
  const auto look_for_fault = [&] {
    if (checker->fault() && !timeline.fault()) timeline.mark_fault(*checker->fault());
  };
  const bool is_merged = reader->is_merged();
  const absl::Status status =
      checker->take_steps(*reader, [&](const TraceStep& next, bool changed) {
        look_for_fault();
        timeline.add(next.step, changed, next.line, is_merged ? next.file : "");
      });
  if (!status.ok()) return status;
  look_for_fault();
  Json data = run_data("trace", checker->protocol(), timeline, reader->notation());
  data["warnings"] = checker->warnings();
  if (const auto& named = reader->header().variant;
      named && !files.protocol && !make_variant(*named).ok()) {
    data["warnings"].push_back("judged as the paper's protocol: the header's variant " +
                               quote(*named) + " is unknown");
  }
  data["implied_steps"] = checker->implied_steps();
  if (is_merged && checker->fault()) data["cause"]["file"] = checker->fault_file();
  return data;
}

// Without the program, the observations that its run left will do. If the file is newer than they
// are, as after an edit or a copy, they do only where the code is not at hand.
absl::StatusOr<Json> hosts_report(LineReader& lines, FileKind kind, const RunFiles& files) {
  const std::string stored = hosts::observations_beside(lines.name());
  std::error_code missing;
  const auto stored_at = std::filesystem::last_write_time(stored, missing);
  if (!missing && files.invocation.exec.empty() && !files.protocol) {
    const bool is_fresh = stored_at >= std::filesystem::last_write_time(lines.name(), missing);
    if (is_fresh || node_type_names().empty()) {
      absl::StatusOr<Json> data = trace_report(RecordStream::open({stored}), files);
      if (data.ok() && !is_fresh) {
        (*data)["warnings"].push_back(lines.name() + " is newer than " + stored +
                                      ", which the page shows; to play it, add --exec COMMAND or "
                                      "use the program that has its node");
      }
      return data;
    }
  }
  std::string text;
  hosts::FileHooks hooks{files.protocol};
  hooks.play.audience.observations = [&](const std::string& line) { text += line; };
  const absl::StatusOr<hosts::Result> result =
      kind == FileKind::kHostsScenario ? hosts::play_file(lines, files.invocation, hooks)
                                       : hosts::replay_file(lines, files.invocation, hooks);
  if (!result.ok()) return result.status();
  if (result->is_unfinished) return absl::CancelledError("interrupted, so there is no page");
  absl::StatusOr<Json> data =
      observations_report(LineReader::of_bytes(lines.name(), std::move(text)));
  if (data.ok() && result->left_out > 0)
    (*data)["warnings"].push_back("the scenario was played without " +
                                  counted(result->left_out, "command") + "; 'run' says why");
  return data;
}

}  // namespace

absl::StatusOr<Json> run_report(const RunFiles& files) {
  if (files.paths.size() > 1) return trace_report(RecordStream::open(files.paths), files);
  absl::StatusOr<LineReader> lines = LineReader::open(files.paths.front());
  if (!lines.ok()) return lines.status();
  const FileKind kind = kind_of(*lines);
  if (hosts::is_for_hosts(*lines)) return hosts_report(*lines, kind, files);
  if (kind == FileKind::kTrace || files.log.ids || files.log.settled_at_end)
    return trace_report(RecordStream(*std::move(lines)), files);
  if (files.protocol && !make_variant(*files.protocol).ok())
    return make_variant(*files.protocol).status();
  if (kind == FileKind::kRecording) return recording_report(*std::move(lines), files.protocol);
  const absl::StatusOr<Scenario> scenario = read_scenario(*lines, files.protocol);
  if (!scenario.ok()) return scenario.status();
  return scenario_report(*scenario, lines->name());
}

}  // namespace chord
