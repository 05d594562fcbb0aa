#pragma once

#include "builtin/layers/layer.h"
#include "core/text.h"

namespace chord {

// Checks that the founder did not announce too early. Principals only grow in number, so a later
// state would hide an early announcement; this compares Lamport times instead.
class FounderLayer final : public Layer {
 public:
  static bool is_on(const Chord::Config& config) { return config.principals_needed > 0; }
  explicit FounderLayer(const LayerContext& context) : context_(context) { after_step(0); }

  static absl::Status validate(const Options& options) {
    const std::uint64_t principals = principals_needed(options);
    if (principals <= options.nodes) return absl::OkStatus();
    return absl::InvalidArgumentError(
        absl::StrCat("--principal-multiple ", options.principal_multiple, " waits for ", principals,
                     " principals; use a lower one, or --nodes ", principals, " or more"));
  }
  static void configure(const Options& options, std::size_t /*machines*/, Id first,
                        Chord::Config& config) {
    config.founder = first;
    config.principals_needed = principals_needed(options);
  }

  void take(const Chord::Note& note) override {
    if (const auto* heard = std::get_if<bootstrap::Announcement>(&note))
      heard_at_ = heard->heard_at;
  }
  void after_step(LamportTime at) override {
    if (!enough_at_ && context_.ring.network().principals() >= context_.config.principals_needed)
      enough_at_ = at;
  }
  void catch_up() override { is_early_ = heard_at_ && (!enough_at_ || *enough_at_ > *heard_at_); }
  [[nodiscard]] std::optional<LayerFault> fault() const override {
    if (!is_early_) return std::nullopt;
    return LayerFault{{Verdict::kViolated, kEarlyAnnouncement, 0,
                       absl::StrCat("the founder announced before there were ",
                                    context_.config.principals_needed, " principals")}};
  }

  [[nodiscard]] bool has_announced() const { return heard_at_.has_value(); }
  // The run has acted on the announcement, after this many steps.
  void end_founding(std::uint64_t steps) { founded_ = {steps, context_.ring.network().size()}; }

  // Its two settings are on the line `config`.
  static void write(const Recording& recording, std::vector<LayerLine>& lines) {
    const std::optional<bootstrap::Founder::Saved>& founder = recording.layers.founder;
    if (!founder) return;
    lines.push_back({"founder", {founder->saw_change}});
    for (const Id node : founder->admitted) lines.push_back({"admitted", {node}});
    for (const Id node : founder->waiting) lines.push_back({"waiting", {node}});
  }
  static bool read(LayerLineReader& line, Recording& recording) {
    std::optional<bootstrap::Founder::Saved>& founder = recording.layers.founder;
    if (line.is("founder")) {
      founder = {{}, {}, line.flag()};
    } else if (founder && (line.is("admitted") || line.is("waiting"))) {
      (line.is("admitted") ? founder->admitted : founder->waiting).push_back(line.machine());
    } else {
      return false;
    }
    return true;
  }

  void report(RunResult& result) const override {
    if (!founded_) return;
    const auto [step, members] = *founded_;
    result.fields["announcement"] = {{"step", step}, {"nodes", members}};
    result.counters += row("founding", absl::StrCat("monitoring stopped by step ", grouped(step),
                                                    ", with ", grouped(members), " members"));
  }
  static void report_absence(const LayerContext& context, RunResult& result) {
    if (dynamic_cast<const bootstrap::Policy*>(context.config.variant) == nullptr) return;
    result.warnings.emplace_back(
        "This variant changes the founder, and there was none. Use --start single.");
  }

 private:
  struct Founded {
    std::uint64_t step;
    std::size_t members;
  };

  static std::uint64_t principals_needed(const Options& options) {
    return options.start == Start::kSingle ? options.principal_multiple * (options.succ_list + 1)
                                           : 0;
  }

  const LayerContext& context_;
  std::optional<LamportTime> heard_at_;
  std::optional<LamportTime> enough_at_;
  bool is_early_ = false;
  std::optional<Founded> founded_;
};

}  // namespace chord
