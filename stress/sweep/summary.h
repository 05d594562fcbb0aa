// What a sweep's process prints at its end: always of the whole folder, not just of its share.
#pragma once

#include <string>
#include <vector>

#include "core/share.h"
#include "sweep/folder.h"
#include "sweep/tally.h"

namespace chord {

struct SweepSummary {
  const SweepFolder& folder;
  const Tally& tally;
  Share share;
  // Whether runs of the share were left undone.
  bool interrupted = false;
  // Warnings about the sweep as a whole. Those of its runs come from the tally.
  std::vector<std::string> warnings{};
};

// The command that does this one run again.
std::string stress_line(const SweepPlan& plan, std::uint64_t run);
// The totals of each combination, with its `parameters`.
Json combinations_json(const SweepPlan& plan, const Tally& tally);

int sweep_exit_code(const SweepSummary& summary);
std::string sweep_text(const SweepSummary& summary);
Json sweep_json(const SweepSummary& summary);

}  // namespace chord
