#include "report/run_report.h"

#include <absl/strings/match.h>

#include <filesystem>
#include <fstream>
#include <iostream>
#include <sstream>

#include "report/recording_report.h"
#include "report/run_data.h"
#include "report/scenario_report.h"
#include "trace/trace_judge.h"

namespace chord {
namespace {

absl::StatusOr<Json> trace_report(LineReader lines, const std::optional<std::string>& protocol) {
  absl::StatusOr<TraceReader> reader = TraceReader::open(std::move(lines));
  if (!reader.ok()) return reader.status();
  absl::StatusOr<TraceJudge> judge = TraceJudge::create(*reader, protocol);
  if (!judge.ok()) return judge.status();
  Timeline timeline(judge->judge().standard(), reader->start());
  const absl::Status status = judge->take_steps(*reader, [&](const TraceStep& next, bool) {
    if (judge->fault()) timeline.mark_fault(*judge->fault());
    timeline.add(next.step, next.line);
  });
  if (!status.ok()) return status;
  if (judge->fault()) timeline.mark_fault(*judge->fault());
  return run_data("trace", judge->protocol(), timeline);
}

// A pipe cannot be opened twice, so its bytes are kept.
std::optional<std::string> bytes_of_pipe(const std::string& path) {
  std::error_code ignored;
  if (path != "-" && !std::filesystem::is_fifo(path, ignored)) return std::nullopt;
  std::ostringstream bytes;
  bytes << (path == "-" ? std::cin.rdbuf() : std::ifstream(path, std::ios::binary).rdbuf());
  return std::move(bytes).str();
}

}  // namespace

absl::StatusOr<Json> run_report(const std::string& path,
                                const std::optional<std::string>& protocol) {
  const std::optional<std::string> piped = bytes_of_pipe(path);
  const auto open = [&]() -> absl::StatusOr<LineReader> {
    if (!piped) return LineReader::open(path);
    return LineReader::of_bytes(path == "-" ? "standard input" : path, *piped);
  };
  absl::StatusOr<LineReader> lines = open();
  if (!lines.ok()) return lines.status();
  const std::string first(lines->next().value_or(""));
  lines = open();
  if (!lines.ok()) return lines.status();
  if (absl::StartsWithIgnoreCase(first, "chord-recording"))
    return recording_report(*std::move(lines), protocol);
  if (first.starts_with('{')) return trace_report(*std::move(lines), protocol);
  const absl::StatusOr<Scenario> scenario = read_scenario(*lines, protocol);
  if (!scenario.ok()) return scenario.status();
  return scenario_report(*scenario, lines->name());
}

}  // namespace chord
