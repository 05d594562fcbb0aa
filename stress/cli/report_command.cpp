#include <filesystem>
#include <iostream>

#include "cli/command.h"
#include "common/about_flag.h"
#include "common/line_reader.h"
#include "common/output_file.h"
#include "harness/variants.h"
#include "output/text.h"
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
  return std::filesystem::equivalent(file, output, ignored) ||
         (file.filename() == "scenario.txt" &&
          std::filesystem::equivalent(file.parent_path() / "recording", output, ignored));
}

// A run's folder stands for the best of its files.
std::string input_meant_by(const std::filesystem::path& path) {
  std::error_code ignored;
  if (path == "-" || std::filesystem::exists(path / "sweep.json", ignored)) return path;
  for (const char* name : {"scenario.txt", "recording"}) {
    if (std::filesystem::exists(path / name, ignored)) return path / name;
  }
  // A sweep keeps a run's folder inside another, and `stress` puts its first in --out.
  std::vector<std::filesystem::path> runs;
  for (const auto& entry : std::filesystem::directory_iterator(path, ignored)) {
    if (entry.path().filename().string().starts_with("seed-")) runs.push_back(entry.path());
  }
  return runs.size() == 1 ? input_meant_by(runs.front()) : path.string();
}

absl::StatusOr<Json> report_data(const std::string& path, bool is_sweep,
                                 const std::optional<std::string>& protocol) {
  if (!protocol) return is_sweep ? sweep_report(path) : run_report(path, std::nullopt);
  if (is_sweep) return absl::InvalidArgumentError("--protocol: a sweep's runs are judged already");
  const auto variant = make_variant(*protocol);
  if (!variant.ok()) return about_flag("--protocol", variant.status());
  return run_report(path, std::string((*variant)->name()));
}

absl::StatusOr<int> write_report(const Arguments& arguments) {
  const std::string path = input_meant_by(*arguments.get("PATH"));
  const std::string output = arguments.get("--output").value_or("");
  if (output.empty()) return absl::InvalidArgumentError("--output: name the page, as -o FILE");
  std::error_code ignored;
  const bool is_sweep = std::filesystem::is_directory(path, ignored);
  if (would_overwrite(path, is_sweep, output)) {
    return absl::InvalidArgumentError(
        "--output: " + quote(output) +
        (is_sweep ? " is in the sweep's folder, so it must end in .html" : " is the input"));
  }
  if (is_sweep && !std::filesystem::exists(path + "/sweep.json", ignored)) {
    return absl::InvalidArgumentError(
        path +
        " has no sweep.json, scenario.txt or recording; name a sweep's folder, or one run's");
  }
  absl::StatusOr<Json> data = report_data(path, is_sweep, arguments.get("--protocol"));
  if (!data.ok()) return data.status();
  (*data)["name"] = path == "-" ? "standard input" : path;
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
          "Write one HTML page for a trace, a scenario or a sweep",
          {{"PATH", "",
            "a trace, scenario or recording (- for standard input), or a run's or sweep's folder"},
           {"-o,--output", "FILE", "the page to write; required"},
           {"--protocol", "NAME", "play or judge it as this variant instead of its own"}},
          {"chord report docs/examples/join.txt -o join.html",
           "chord report trace.jsonl -o trace.html", "chord report my-sweep -o sweep.html"},
          write_report};
}

}  // namespace chord
