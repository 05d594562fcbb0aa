#include "sweep/junit_report.h"

#include <absl/strings/str_cat.h>

#include "common/output_file.h"
#include "core/junit.h"
#include "core/text.h"
#include "sweep/summary.h"

namespace chord {
namespace {

constexpr const char* kSweepSuite = "chord.sweep";

double seconds_of_run(const Json& result) {
  const Json seconds = result.value("seconds", Json());
  return seconds.is_number() ? seconds.get<double>() : 0;
}

TestCase test_case_of(const SweepFolder& folder, const Json& result) {
  const RunSummary run = *RunSummary::of(result);
  const std::string command = stress_line(folder.plan, run.run);
  std::string text =
      run.property.empty() ? "" : absl::StrCat(run.property, ": ", run.message, "\n");
  text += warnings_text({run.warnings.begin(), run.warnings.end()});
  if (!run.scenario.empty())
    absl::StrAppend(&text, "scenario: ", folder.path, "/", run.scenario, "\n");
  return {command, name_of(run.end), run.property, text, seconds_of_run(result)};
}

}  // namespace

absl::Status write_sweep_junit(const std::string& path, const SweepFolder& folder,
                               const SweepResults& results) {
  return replace_file(path, [&](const std::string& to) {
    absl::StatusOr<OutputFile> file = OutputFile::create(to);
    if (!file.ok()) return file.status();
    const Totals& all = results.tally().all();
    const std::uint64_t violated = all.by_end[static_cast<std::size_t>(RunEnd::kViolated)];
    TestCounts counts{all.runs, violated, all.failed() - violated};
    absl::Status status =
        results.visit([&](const Json& result) { counts.seconds += seconds_of_run(result); });
    file->write(junit_opening(kSweepSuite, counts));
    status.Update(results.visit([&](const Json& result) {
      file->write(junit_test_case(kSweepSuite, test_case_of(folder, result)));
    }));
    file->write(junit_closing());
    status.Update(file->close());
    return status;
  });
}

}  // namespace chord
