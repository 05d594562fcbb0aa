// Judges anybody's history of puts and gets.
#pragma once

#include "chord/verdict.h"
#include "spec/linearizability/operation.h"
#include "check/record_stream.h"

namespace chord {

// The lines may come in any order, so they are all held in memory.
inline constexpr std::size_t kMaxOperationsInAFile = 10'000'000;

struct JudgedHistory {
  std::optional<Fault> fault;
  // Those of the fault. Their times are only in the file's order, and their sources are lines.
  std::vector<history::Operation> operations;
  StoreTotals totals;
  std::vector<std::string> warnings;
};

// By the first header, which this does not use up.
bool is_history(RecordStream& records);

// A history that cannot be decided is an error, which gives the reason.
absl::StatusOr<JudgedHistory> judge_history(RecordStream records);

}  // namespace chord
