#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "check/trace_reader.h"
#include "spec/paper/checker.h"

namespace chord {

// Judges a trace, and counts steps and lines as the file does.
class TraceChecker {
 public:
  // Sees each step of the file just after it is judged, and whether it changed the state.
  using Observer = std::function<void(const TraceStep& step, bool changed)>;

  // Judges the start state. The rules are those of the variant named `protocol`, or else of the one
  // in the header; an unknown name means the paper's.
  static absl::StatusOr<TraceChecker> create(const TraceReader& reader,
                                             const std::optional<std::string>& protocol = {});

  // Reads to the end, past any fault. An error is the reader's. A file that is cut short is an
  // error only if there is no fault before the cut.
  absl::Status take_steps(TraceReader& reader, const Observer& observer = {});

  // The name of the variant whose rules apply.
  [[nodiscard]] const std::string& protocol() const { return protocol_; }
  [[nodiscard]] bool is_paper() const;
  // Use this for the state only: its step numbers include implied steps.
  [[nodiscard]] const Checker<WideId>& checker() const { return checker_; }
  [[nodiscard]] const std::optional<Fault>& fault() const { return fault_; }
  // The file that the fault's line is in.
  [[nodiscard]] const std::string& fault_file() const { return fault_file_; }
  // After take_steps, these include the reader's warnings.
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }
  [[nodiscard]] std::uint64_t steps() const { return steps_; }
  [[nodiscard]] std::uint64_t implied_steps() const { return checker_.steps() - steps_; }

 private:
  TraceChecker(const TraceReader& reader, const Variant& variant);
  void place_fault(const Place& place);

  std::string protocol_;
  Checker<WideId> checker_;
  std::optional<Fault> fault_;
  std::uint64_t steps_ = 0;
  std::string fault_file_;
  std::vector<std::string> warnings_;
};

}  // namespace chord
