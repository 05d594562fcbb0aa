#pragma once

#include "builtin/layers/layer.h"
#include "node/lookup/churn_checker.h"

namespace chord {

// Fingers, the joiners that look for their place, and the lookups made while the ring changes.
class LookupLayer final : public Layer {
 public:
  static bool is_on(const Chord::Config& config) {
    return config.lookup_workload.rate != 0 || config.has_scripted_lookups;
  }
  explicit LookupLayer(const LayerContext& context)
      : context_(context), checker_(context.ring.network(), context.ring.standard().heals) {}

  static absl::Status validate(const Options& options);
  static void configure(const Options& options, std::size_t machines, Id first,
                        Chord::Config& config);

  void take(const Chord::Note& note) override {
    if (const auto* result = std::get_if<lookup::Result>(&note)) checker_.add(*result);
  }
  void before_step(LamportTime at, const Step& step) override { checker_.before_step(at, step); }
  void catch_up() override { checker_.catch_up(); }
  [[nodiscard]] std::optional<LayerFault> fault() const override {
    if (!first_wrong()) return std::nullopt;
    return LayerFault{first_wrong()->fault, first_wrong()->result.ended_at};
  }
  [[nodiscard]] const std::optional<lookup::WrongAnswer>& first_wrong() const {
    return checker_.first_wrong();
  }

  void set_churning(bool is_churning, LamportTime now) override {
    is_churning ? checker_.resume_totals(now) : checker_.pause_totals(now);
  }

  static void write(const Recording& recording, std::vector<LayerLine>& lines);
  static bool read(LayerLineReader& line, Recording& recording);

  void report(RunResult& result) const override { report(context_, checker_.totals(), result); }
  static void report_absence(const LayerContext& context, RunResult& result) {
    report(context, {}, result);
  }

 private:
  static void report(const LayerContext& context, const lookup::ChurnTotals& totals,
                     RunResult& result);

  const LayerContext& context_;
  lookup::ChurnChecker checker_;
};

}  // namespace chord
