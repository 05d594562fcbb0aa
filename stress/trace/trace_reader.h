// How a file becomes a verdict:
//
//   LineReader     bytes to text: gzip, UTF-16, line endings
//   JsonRecords    text to one JSON object at a time: a line each, spread out, or in an array
//   TraceLine      an object to the fields that some format knows
//   RecordStream   the objects of one file, or of several in order of time
//   TraceReader    the format chord-trace: a header, the start state, then steps
//   TraceChecker     steps to a verdict
//
// Another format adds its fields to TraceField, and a reader of its own on a RecordStream.
#pragma once

#include <absl/status/statusor.h>

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "common/line_reader.h"
#include "protocols/ring/spec/wide_id.h"
#include "protocols/ring/step.h"
#include "trace/id_notation.h"
#include "trace/record_stream.h"

namespace chord {

struct TraceHeader {
  int bits = 0;
  std::size_t r = 0;
  std::optional<std::string> variant;
  bool starts_single = false;
  std::optional<IdBase> ids;
  Place place;
};

struct TraceStep {
  BasicStep<WideId> step;
  std::uint64_t line = 0;
  std::string_view file{};
};

// Streams a trace, and checks its form but not whether its steps are right. Every error names the
// file and the line.
class TraceReader {
 public:
  static constexpr std::size_t kMaxR = 256;

  // Reads the header and the start state.
  static absl::StatusOr<TraceReader> open(LineReader lines);
  // `ids` overrides the header's.
  static absl::StatusOr<TraceReader> open(RecordStream records, std::optional<IdBase> ids);

  [[nodiscard]] bool is_merged() const { return records_.is_merged(); }
  [[nodiscard]] const TraceHeader& header() const { return header_; }
  // In the file's order. There is at least one member, and none is there twice.
  [[nodiscard]] const std::vector<BasicMember<WideId>>& start() const { return start_; }
  [[nodiscard]] const Place& last_init() const { return last_init_; }
  // These two are of what has been read so far.
  [[nodiscard]] const IdNotation& notation() const { return notation_; }
  [[nodiscard]] std::vector<std::string> warnings() const;

  // Valid until the next call. Null at the end of the file and after an error, so look at status()
  // then. DataLoss means that the file is cut short.
  const TraceStep* next();
  [[nodiscard]] const absl::Status& status() const { return status_; }

 private:
  explicit TraceReader(RecordStream records) : records_(std::move(records)) {}

  bool advance();
  void read_header(std::optional<IdBase> ids);
  TraceHeader read_header_line();
  std::optional<IdBase> read_id_base();
  void read_start();
  [[nodiscard]] const TraceLine& line() const { return records_.line(); }

  // After an error these return a stand-in, so that a line is read through and tested once.
  const TraceValue& required(TraceField field);
  void refuse_as_missing(TraceField field);
  std::size_t read_count(TraceField field, std::size_t most);
  // These fill in their result where it will stay: copying what was just written stalls the core.
  void read_id(TraceField field, const TraceValue& value, WideId& id);
  void read_prdc(std::optional<WideId>& prdc);
  std::span<const WideId> read_succ();
  void read_step(BasicStep<WideId>& step);
  Op read_op();
  Silence read_silence();

  // The first cause is kept.
  void refuse(std::string_view cause);
  void refuse(TraceField field, const TraceValue& value, std::string_view complaint);

  RecordStream records_;
  IdNotation notation_;
  std::vector<std::string> warnings_;
  // The headers and the start state each end at a line that is not theirs, which then waits.
  bool line_waits_ = false;
  TraceHeader header_;
  std::vector<BasicMember<WideId>> start_;
  Place last_init_;
  TraceStep step_;
  std::vector<WideId> succ_;
  absl::Status status_;
};

}  // namespace chord
