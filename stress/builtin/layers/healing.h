#pragma once

#include "builtin/layers/layer.h"
#include "registry/variants.h"

namespace chord {

// Healing has no checker of its own: its steps change the ring, so the paper's checker has them.
class HealingLayer final : public Layer {
 public:
  static bool is_on(const Chord::Config& config) { return config.healing != nullptr; }
  explicit HealingLayer(const LayerContext& context) : ring_(context.ring) {}

  static absl::Status validate(const Options& options) {
    const auto variant = make_variant(options.protocol);
    if (!options.contact || (variant.ok() && healing::heals(**variant))) return absl::OkStatus();
    return absl::InvalidArgumentError("--contact needs --protocol healing");
  }
  static void configure(const Options& options, std::size_t machines, Id first,
                        Chord::Config& config) {
    if (options.contact) config.contact = first;
    config.ticks_between_audits = healing::ticks_per_audit(machines);
  }

  static void write(const Recording& recording, std::vector<LayerLine>& lines) {
    if (recording.config.contact) lines.push_back({"contact", {*recording.config.contact}});
    for (const auto& [node, saved] : recording.layers.healers) {
      lines.push_back(
          {"healer",
           {node, saved.ticks, saved.probes, saved.ticks_unnotified, saved.has_audited_self}});
      for (const Id silent : saved.memory) lines.push_back({"memory", {silent}});
      for (const auto& [hint, is_worth_remembering] : saved.hints)
        lines.push_back({"hint", {hint, is_worth_remembering}});
    }
  }
  static bool read(LayerLineReader& line, Recording& recording) {
    auto& healers = recording.layers.healers;
    const auto count = [&] { return static_cast<std::uint32_t>(line.number(0, ~0U)); };
    if (line.is("contact")) {
      recording.config.contact = line.machine();
    } else if (line.is("healer")) {
      healers.push_back(
          {line.member(),
           {count(), count(), static_cast<std::uint8_t>(line.number(0, 4)), line.flag()}});
    } else if (line.is("memory") && !healers.empty()) {
      healers.back().second.memory.push_back(line.identifier());
    } else if (line.is("hint") && !healers.empty()) {
      const Id hint = line.identifier();
      healers.back().second.hints.emplace_back(hint, line.flag());
    } else {
      return false;
    }
    return true;
  }

  void report(RunResult& result) const override {
    if (ring_.times_damaged() > 0) return;
    result.warnings.emplace_back(
        "Invariant never broke, so healing was not tested. Use --start split, --partition or "
        "--mass-failure.");
  }

 private:
  const Checker<Id>& ring_;
};

}  // namespace chord
