#include "core/fault_counts.h"

#include <absl/strings/str_cat.h>

namespace chord {

std::vector<std::string> faults_never_seen(const Options& options, const FaultCounts& counts) {
  std::vector<std::string> warnings;
  const auto expect = [&](const char* flag, double chance, std::uint64_t count) {
    if (chance > 0 && count == 0)
      warnings.push_back(absl::StrCat("The fault of ", flag,
                                      " never happened. Raise its chance, or lengthen the run."));
  };
  expect("--loss", options.loss, counts.lost);
  expect("--pause", options.pause.chance, counts.pauses);
  expect("--one-way", options.one_way.chance, counts.cuts);
  expect("--partition", options.partition.chance, counts.partitions);
  return warnings;
}

}  // namespace chord
