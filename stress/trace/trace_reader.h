#pragma once

#include <absl/status/statusor.h>

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "check/wide_id.h"
#include "common/line_reader.h"
#include "common/step.h"
#include "trace/trace_line.h"

namespace chord {

struct TraceHeader {
  int bits = 0;
  std::size_t r = 0;
  std::optional<std::string> variant;
  bool starts_single = false;
  std::uint64_t line = 0;
};

struct TraceStep {
  BasicStep<WideId> step;
  std::uint64_t line = 0;
};

// Streams a trace, and checks its form but not whether its steps are right. Every error names the
// file and the line.
class TraceReader {
 public:
  static constexpr std::size_t kMaxR = 256;

  // Reads the header and the start state.
  static absl::StatusOr<TraceReader> open(LineReader lines);

  [[nodiscard]] const std::string& name() const { return lines_.name(); }
  [[nodiscard]] const TraceHeader& header() const { return header_; }
  // In the file's order. There is at least one member, and none is there twice.
  [[nodiscard]] const std::vector<BasicMember<WideId>>& start() const { return start_; }
  [[nodiscard]] std::uint64_t last_init_line() const { return last_init_line_; }

  // The step's list is valid until the next call. Empty at the end of the file and after an error,
  // so look at status() then.
  std::optional<TraceStep> next();
  [[nodiscard]] const absl::Status& status() const { return status_; }

 private:
  explicit TraceReader(LineReader lines) : lines_(std::move(lines)) {}

  bool advance();
  void read_header();
  void read_start();
  [[nodiscard]] bool at_init() const;

  // After an error these return a stand-in, so that a line is read through and tested once.
  const TraceValue& required(TraceField field);
  std::size_t read_count(TraceField field, std::size_t most);
  WideId read_id(TraceField field) { return to_id(field, required(field)); }
  WideId to_id(TraceField field, const TraceValue& value);
  std::optional<WideId> read_prdc();
  std::span<const WideId> read_succ();
  Op read_op();
  Silence read_silence();

  // The first cause is kept.
  void refuse(std::string_view cause);
  void refuse(TraceField field, const TraceValue& value, std::string_view complaint);

  LineReader lines_;
  TraceLine line_;
  // The start state ends at the first step, which then waits in `line_`.
  bool step_waits_ = false;
  TraceHeader header_;
  std::vector<BasicMember<WideId>> start_;
  std::uint64_t last_init_line_ = 0;
  std::vector<WideId> succ_;
  absl::Status status_;
};

}  // namespace chord
