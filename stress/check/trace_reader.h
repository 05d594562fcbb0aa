// The format chord-trace: a header, the start state, then steps.
#pragma once

#include <absl/status/statusor.h>

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "check/record_reader.h"
#include "spec/paper/wide_id.h"
#include "spec/steps/step.h"

namespace chord {

struct TraceHeader {
  int bits = 0;
  std::size_t r = 0;
  std::optional<std::string> variant;
  bool starts_single = false;
  Place place;
};

struct TraceStep {
  BasicStep<WideId> step;
  std::uint64_t line = 0;
  std::string_view file{};
};

// Streams a trace, and checks its form but not whether its steps are right. Every error names the
// file and the line.
class TraceReader : public RecordReader {
 public:
  // Reads the header and the start state. `ids` overrides the header's.
  static absl::StatusOr<TraceReader> open(RecordStream records, std::optional<IdBase> ids = {});

  [[nodiscard]] const TraceHeader& header() const { return header_; }
  // In the file's order. There is at least one member, and none is there twice.
  [[nodiscard]] const std::vector<BasicMember<WideId>>& start() const { return start_; }
  [[nodiscard]] const Place& last_init() const { return last_init_; }

  // Valid until the next call. Null at the end of the file and after an error, so look at status()
  // then. DataLoss means that the file is cut short.
  const TraceStep* next();

 private:
  explicit TraceReader(RecordStream records) : RecordReader(std::move(records)) {}

  void read_header(std::optional<IdBase> ids);
  TraceHeader read_header_line();
  void read_start();
  void read_step(BasicStep<WideId>& step);
  Op read_op();
  Silence read_silence();

  TraceHeader header_;
  std::vector<BasicMember<WideId>> start_;
  Place last_init_;
  TraceStep step_;
};

}  // namespace chord
