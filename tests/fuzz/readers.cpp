// libFuzzer's target for the file readers. An input goes to the reader of its kind, and what is
// read is then used. Besides not crashing, a trace must read the same however it is packed, and its
// JSON must be accepted only where a second parser accepts it.
#include <unistd.h>
#include <zlib.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iostream>

#include "builtin/replay/recording_file.h"
#include "builtin/scenario/interpreter.h"
#include "check/history_file.h"
#include "check/log_output.h"
#include "check/observation_checker.h"
#include "check/retell.h"
#include "check/trace_checker.h"
#include "common/file_kind.h"
#include "registry/variants.h"
#include "report/log_report.h"
#include "sweep/results.h"
#include "user/answer.h"
#include "user/recording.h"
#include "user/scenario_file.h"

namespace chord {
namespace {

void require(bool condition, std::string_view claim) {
  if (condition) return;
  std::cerr << "not so: " << claim << "\n";
  std::abort();
}

// For the readers that take paths.
class Scratch {
 public:
  Scratch() { std::filesystem::create_directories(folder_); }
  ~Scratch() {
    std::error_code ignored;
    std::filesystem::remove_all(folder_, ignored);
  }

  [[nodiscard]] std::string folder() const { return folder_; }
  [[nodiscard]] std::string file(const char* name, std::string_view bytes) const {
    std::ofstream(folder_ / name, std::ios::binary) << bytes;
    return folder_ / name;
  }

 private:
  std::filesystem::path folder_ =
      std::filesystem::temp_directory_path() / ("chord-fuzz-" + std::to_string(getpid()));
};

LineReader lines_of(const std::string& bytes) { return LineReader::of_bytes("input", bytes); }

std::string gzipped(std::string bytes) {
  z_stream stream{};
  deflateInit2(&stream, Z_BEST_SPEED, Z_DEFLATED, 16 + MAX_WBITS, 1, Z_DEFAULT_STRATEGY);
  std::string packed(deflateBound(&stream, bytes.size()), '\0');
  stream.next_in = reinterpret_cast<Bytef*>(bytes.data());
  stream.avail_in = static_cast<uInt>(bytes.size());
  stream.next_out = reinterpret_cast<Bytef*>(packed.data());
  stream.avail_out = static_cast<uInt>(packed.size());
  deflate(&stream, Z_FINISH);
  packed.resize(stream.total_out);
  deflateEnd(&stream);
  return packed;
}

// The result's text, or the error.
std::string judge_observations(RecordStream records, const ObservationOptions& options) {
  absl::StatusOr<ObservationReader> reader = ObservationReader::open(std::move(records), options);
  if (!reader.ok()) return reader.status().ToString();
  bool was_wrong = false;
  const absl::StatusOr<Findings> findings = ObservationChecker::check(
      *reader, [&](const Observation&, const ObservationChecker& checker) {
        const ObservedRing& ring = checker.ring();
        was_wrong = was_wrong ||
                    (checker.is_settled() &&
                     any::wrong_pointers(ring.members(), ring.reports_predecessors()).error > 0);
      });
  if (!findings.ok()) return findings.status().ToString();
  require(findings->wrong_ring.has_value() == was_wrong, "a fresh look at the ring agrees");
  require(log_json(*findings)["wrong_pointers"].empty() != was_wrong, "wrong pointers are named");
  return log_text(*findings, reader->notation());
}

// The fault's message, the error, or nothing.
std::string judge_trace(absl::StatusOr<RecordStream> records) {
  if (!records.ok()) return records.status().ToString();
  if (format_of(*records) == LogFormat::kObservations)
    return judge_observations(*std::move(records), {});
  absl::StatusOr<TraceReader> reader = TraceReader::open(*std::move(records), std::nullopt);
  if (!reader.ok()) return reader.status().ToString();
  absl::StatusOr<TraceChecker> checker = TraceChecker::create(*reader);
  if (!checker.ok()) return checker.status().ToString();
  if (const absl::Status status = checker->take_steps(*reader); !status.ok())
    return status.ToString();
  require(checker->checker().properties().evaluated > 0, "the last state has properties");
  if (!checker->fault()) return {};
  const std::string& message = checker->fault()->message;
  require(message.find("bug in the checker") == std::string::npos, "the checker's counts agree");
  return retell(message, reader->notation());
}

void compare_parsers(const std::string& bytes) {
  LineReader lines = lines_of(bytes);
  TraceLine line;
  while (const std::optional<std::string_view> text = lines.next()) {
    if (!line.parse(*text).ok()) continue;
    try {
      require(nlohmann::json::parse(*text).is_object(), "what is accepted is an object");
    } catch (const nlohmann::json::parse_error&) {
      require(false, "what is accepted is JSON");
    } catch (const nlohmann::json::out_of_range&) {
      // A number too large for a double is JSON all the same.
      continue;
    }
  }
}

void read_trace(const std::string& bytes) {
  compare_parsers(bytes);
  judge_history(RecordStream(lines_of(bytes))).IgnoreError();
  const std::string result = judge_trace(RecordStream(lines_of(bytes)));
  judge_observations(RecordStream(lines_of(bytes)), {.settled_at_end = true});
  observations_report(lines_of(bytes)).IgnoreError();
  if (bytes.starts_with('{')) {
    const std::string packed = gzipped(bytes);
    require(judge_trace(RecordStream(lines_of(packed))) == result, "gzip changes nothing");
    judge_trace(RecordStream(lines_of(packed.substr(0, packed.size() * 7 / 8))));
  }
  // A blank line parts two files to merge.
  if (const std::size_t gap = bytes.find("\n\n"); gap != std::string::npos) {
    const Scratch scratch;
    judge_trace(RecordStream::open(
        {scratch.file("a", bytes.substr(0, gap)), scratch.file("b", bytes.substr(gap))}));
  }
}

void play_scenario(const std::string& bytes) {
  // Longer ones only take longer.
  constexpr std::size_t kMostPlayed = 40;
  LineReader lines = lines_of(bytes);
  const absl::StatusOr<Scenario> scenario = read_scenario(lines);
  if (!scenario.ok()) return;
  LineReader rewritten = lines_of(to_text(*scenario, "rewritten"));
  require(read_scenario(rewritten).ok(), "a scenario that is written out can be read");
  if (scenario->instructions.size() + scenario->ring.size() + scenario->nodes.size() > kMostPlayed)
    return;
  const std::unique_ptr<Variant> variant = *make_variant(scenario->protocol);
  Interpreter(*scenario, *variant).play_all(*scenario, lines.name()).IgnoreError();
}

void read_sweep(const std::string& bytes) {
  static const SweepPlan sample = *read_plan(CHORD_SOURCE_DIR "/tests/samples/sweep-v1/sweep.json");
  const Scratch scratch;
  if (const auto plan = read_plan(scratch.file("results-0-1.jsonl", bytes)); plan.ok())
    require(!plan_json(*plan).empty() && plan->runs() > 0, "a plan has runs");
  SweepResults(scratch.folder(), sample, 0).refresh().IgnoreError();
}

void read_hosts_scenario(LineReader& lines) {
  const absl::StatusOr<hosts::Scenario> scenario = hosts::read_scenario(lines);
  if (!scenario.ok()) return;
  LineReader rewritten = lines_of(to_text(*scenario, "rewritten"));
  const absl::StatusOr<hosts::Scenario> again = hosts::read_scenario(rewritten);
  require(again.ok() && again->actions.size() == scenario->actions.size(),
          "a scenario for hosts that is written out can be read");
}

void read_any(const std::string& bytes) {
  hosts::parse_answer(bytes).IgnoreError();
  LineReader lines = lines_of(bytes);
  switch (kind_of(lines)) {
    case FileKind::kTrace: return read_trace(bytes);
    case FileKind::kScenario: return play_scenario(bytes);
    case FileKind::kRecording: return read_recording(lines).IgnoreError();
    case FileKind::kSweep: return read_sweep(bytes);
    case FileKind::kHostsScenario: return read_hosts_scenario(lines);
    case FileKind::kHostsRecording: return hosts::read_recording(lines).IgnoreError();
    case FileKind::kUnknown: break;
  }
  read_trace(bytes);
  play_scenario(bytes);
  read_recording(lines).IgnoreError();
}

}  // namespace
}  // namespace chord

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  chord::read_any({reinterpret_cast<const char*>(data), size});
  return 0;
}
