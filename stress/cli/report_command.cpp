#include <filesystem>
#include <iostream>

#include "api/subjects.h"
#include "cli/command.h"
#include "cli/input_flags.h"
#include "common/about_flag.h"
#include "common/line_reader.h"
#include "common/output_file.h"
#include "core/file_player.h"
#include "core/option_table.h"
#include "core/text.h"
#include "os/crash_handler.h"
#include "registry/variants.h"
#include "report/page.h"
#include "report/run_report.h"
#include "report/sweep_report.h"
#include "sweep/folder.h"

namespace chord {
namespace {

bool would_overwrite(const std::string& input, bool is_sweep, const std::string& output) {
  std::error_code ignored;
  if (is_sweep) return could_harm_sweep(input, output, ".html");
  const std::filesystem::path file = input == "-" ? "/dev/stdin" : input;
  const auto is_output = [&](const char* name) {
    return std::filesystem::equivalent(file.parent_path() / name, output, ignored);
  };
  const bool is_of_a_run = file.stem() == "scenario" || file.stem() == "recording";
  return std::filesystem::equivalent(file, output, ignored) ||
         (is_of_a_run && (is_output("recording") || is_output("scenario.txt")));
}

// Without observations, a report on the scenario would run the code to the fault.
bool needs_its_recording(const std::string& path) {
  absl::StatusOr<LineReader> lines = LineReader::open(path);
  if (std::error_code ignored;
      !lines.ok() || std::filesystem::exists(observations_beside(path), ignored))
    return false;
  const absl::StatusOr<RunResult> stored = subject_for(*lines).stored_result(*lines);
  return stored.ok() && stored->fault && is_beyond_replay(*stored->fault);
}

// A run's folder stands for the best of its files.
std::string input_meant_by(const std::filesystem::path& path) {
  std::error_code ignored;
  if (path == "-" || std::filesystem::exists(path / "sweep.json", ignored)) return path;
  if (needs_its_recording(path / "recording")) return path / "recording";
  for (const char* name : {"scenario.txt", "recording"}) {
    if (std::filesystem::exists(path / name, ignored)) return path / name;
    std::string observations = observations_beside(path / name);
    if (std::filesystem::exists(observations, ignored)) return observations;
  }
  // A sweep keeps a run's folder inside another, and `stress` puts its first in --out.
  std::vector<std::filesystem::path> runs;
  for (const auto& entry : std::filesystem::directory_iterator(path, ignored)) {
    if (entry.path().filename().string().starts_with("seed-")) runs.push_back(entry.path());
  }
  return runs.size() == 1 ? input_meant_by(runs.front()) : path.string();
}

absl::StatusOr<Json> report_data(const std::vector<std::string>& paths, bool is_sweep,
                                 const Arguments& arguments) {
  const absl::StatusOr<PlayRequest> play = play_request_of(arguments);
  if (!play.ok()) return play.status();
  ReportInput files{
      .paths = paths, .play = *play, .subject_for = [](LineReader& file) -> const Subject& {
        return subject_for(file);
      }};
  if (const std::optional<std::string> protocol = arguments.get("--protocol")) {
    if (is_sweep)
      return absl::InvalidArgumentError("--protocol: a sweep's runs are judged already");
    const auto variant = make_variant(*protocol);
    if (!variant.ok() && !find_node_type(*protocol))
      return about_flag("--protocol", variant.status());
    files.play.protocol = variant.ok() ? (*variant)->name() : *protocol;
  }
  if (is_sweep) {
    if (arguments.has("--ids"))
      return absl::InvalidArgumentError("--ids: only a trace's can be hex");
    if (arguments.has("--settled"))
      return absl::InvalidArgumentError("--settled: a sweep's runs are judged already");
    return sweep_report(paths.front());
  }
  const absl::StatusOr<ObservationOptions> log = log_options_of(arguments);
  if (!log.ok()) return log.status();
  files.log = *log;
  files.play.is_settled_at_end = log->settled_at_end;
  const CrashHandler handler(play->watchdog, [](const Fault& crash) {
    return exit_code_after_crash(
        absl::AbortedError("there is no page, since " + crash.message +
                           "; report on the run's recording, or on the .jsonl file beside it"));
  });
  return run_report(files);
}

absl::StatusOr<int> write_report(const Arguments& arguments) {
  std::vector<std::string> paths = arguments.all("PATH");
  const std::string output = arguments.get("--output").value_or("");
  if (output.empty()) return absl::InvalidArgumentError("--output: name the page, as -o FILE");
  if (paths.size() == 1) paths.front() = input_meant_by(paths.front());
  const std::string& first = paths.front();
  std::error_code ignored;
  const bool is_sweep = paths.size() == 1 && std::filesystem::is_directory(first, ignored);
  for (const std::string& path : paths) {
    if (!would_overwrite(path, is_sweep, output)) continue;
    return absl::InvalidArgumentError(
        "--output: " + quote(output) +
        (is_sweep ? " is in the sweep's folder, so it must end in .html" : " is the input"));
  }
  if (is_sweep && !std::filesystem::exists(first + "/sweep.json", ignored)) {
    return absl::InvalidArgumentError(
        first +
        " has no sweep.json, scenario.txt or recording; name a sweep's folder, or one run's");
  }
  absl::StatusOr<Json> data = report_data(paths, is_sweep, arguments);
  if (!data.ok()) return data.status();
  (*data)["name"] = (first == "-" ? LineReader::kStandardInput : first) +
                    (paths.size() > 1 ? " and " + counted(paths.size() - 1, "more file") : "");
  Json result;
  for (const char* field : {"verdict", "cause", "warnings", "kind", "complete"}) {
    if (data->contains(field)) result[field] = data->at(field);
  }
  const std::string page = report_page(*std::move(data));
  if (const absl::Status status = write_file(output, page); !status.ok())
    return about_flag("--output", status);
  result["output"] = output;
  result["bytes"] = page.size();
  if (arguments.wants_json()) {
    std::cout << to_line(result);
  } else {
    std::cout << "wrote " << output << ": " << result.value("kind", "") << ", "
              << result.value("verdict", "")
              << (result.value("complete", true) ? "\n" : ", incomplete\n")
              << warnings_text(result.at("warnings").get<std::vector<std::string>>());
  }
  return 0;
}

}  // namespace

Command report_command() {
  return {"report",
          "Write one HTML page for a log, a trace, a scenario or a sweep",
          {{"PATH...", "",
            "a log, a trace, a history, a scenario or a recording (- for standard input), a run's "
            "or a sweep's "
            "folder, or several logs to merge"},
           {"-o,--output", "FILE", "the page to write; required"},
           {"--ids", "BASE", "hex or decimal: how to read a trace's identifiers that have no 0x"},
           settled_flag(),
           {"--protocol", "NAME", "play or judge it as this variant instead of its own"},
           option_flag("--watchdog"),
           option_flag("--exec")},
          {"chord report docs/examples/join.txt -o join.html",
           "chord report trace.jsonl -o trace.html", "chord report my-sweep -o sweep.html"},
          write_report};
}

}  // namespace chord
