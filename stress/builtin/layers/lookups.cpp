#include "builtin/layers/lookups.h"

#include <absl/strings/str_format.h>

#include <cmath>

#include "core/text.h"

namespace chord {

void LookupLayer::configure(const Options& options, std::size_t machines, Id /*first*/,
                            Chord::Config& config) {
  config.finger_levels =
      options.fingers ? lookup::finger_levels_for(machines, config.r, config.space) : 0;
  config.max_hops = static_cast<std::uint32_t>(machines);
  config.lookup_workload = {
      static_cast<std::uint64_t>(std::ceil(options.lookup_rate * lookup::Workload::kOne)),
      options.churn_mix == ChurnMix::kAll};
}

void LookupLayer::write(const Recording& recording, std::vector<LayerLine>& lines) {
  if (const auto& [rate, aims_at_nodes] = recording.config.lookup_workload; rate != 0)
    lines.push_back({"lookups", {rate, aims_at_nodes}});
  for (const auto& [node, filled, wrong] : recording.layers.fingers) {
    lines.push_back({"fingers", {node, filled}});
    std::vector<std::uint64_t>& numbers = lines.back().numbers;
    for (const auto& [level, finger] : wrong) numbers.insert(numbers.end(), {level, finger});
  }
  for (const auto& [node, admission] : recording.layers.joiners)
    lines.push_back({"joiner", {node, static_cast<std::uint64_t>(admission)}});
}

bool LookupLayer::read(LayerLineReader& line, Recording& recording) {
  UpperLayers& layers = recording.layers;
  const std::size_t levels = recording.config.finger_levels;
  if (line.is("lookups")) {
    recording.config.lookup_workload = {line.number(1, 100 * lookup::Workload::kOne), line.flag()};
  } else if (line.is("fingers") && levels > 0) {
    layers.fingers.push_back({line.machine(), static_cast<std::uint8_t>(line.number(0, levels))});
    while (line.left() > 0) {
      const std::uint64_t level = line.number(0, levels - 1);
      layers.fingers.back().wrong.emplace_back(level, line.identifier());
    }
  } else if (line.is("joiner")) {
    layers.joiners.push_back(
        {line.machine(), static_cast<bootstrap::Admission>(line.number(0, 2))});
  } else {
    return false;
  }
  return true;
}

void LookupLayer::report(const LayerContext& context, const lookup::ChurnTotals& totals,
                         RunResult& result) {
  result.fields["lookups"]["during_churn"] = {{"count", totals.count},
                                              {"stale", totals.stale},
                                              {"unavailable", totals.unavailable},
                                              {"mean_hops", totals.mean(totals.hops)},
                                              {"mean_timeouts", totals.mean(totals.timeouts)}};
  if (totals.count > 0) {
    result.counters +=
        row("lookups",
            absl::StrFormat("%s during churn, %s stale, %s unavailable, %.2f hops on average",
                            grouped(totals.count), grouped(totals.stale),
                            grouped(totals.unavailable), totals.mean(totals.hops)));
  } else if (context.config.lookup_policy != &lookup::kCorrectLookups) {
    result.warnings.emplace_back(
        "This variant changes lookups, and no key was looked up during churn. Use --lookup-rate "
        "1.");
  }
}

}  // namespace chord
