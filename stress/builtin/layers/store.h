#pragma once

#include "builtin/layers/layer.h"
#include "check/store_story.h"
#include "common/random.h"
#include "node/store/checker.h"

namespace chord {

class StoreLayer final : public Layer {
 public:
  static bool is_on(const Chord::Config& config) { return config.store.is_on(); }
  explicit StoreLayer(const LayerContext& context);

  static absl::Status validate(const Options& options);
  static void configure(const Options& options, std::size_t machines, Id first,
                        Chord::Config& config);

  void take(const Chord::Note& note) override;
  void before_step(LamportTime at, const Step& step) override;
  void catch_up() override { checker_.catch_up(); }
  void look_at_nodes() override;
  void look_for(const Fault& recorded) override;
  bool may_fail(Id node) override { return checker_.may_fail(node); }
  void before_failure(Id node) override;
  [[nodiscard]] std::optional<LayerFault> fault() const override;

  store::Checker& checker() { return checker_; }
  // Of the fault so far. A stress run does not keep the joins and failures.
  [[nodiscard]] StoreStory story() const {
    return {checker_.operations_at_fault(), story_.changes};
  }

  // Keeps each client running on some member.
  void give_work(std::span<const Id> machines, const GiveCommand& give) override;
  bool begin_settling() override;
  // It has once every key is in its place and no operation fails, three rounds in a row.
  bool has_settled() override;
  [[nodiscard]] std::string awaited() const override;
  [[nodiscard]] TickFlags needed_work() const override;

  [[nodiscard]] bool is_full() const override;
  void checkpoint() override { memory_ = checker_.checkpoint(); }
  void save(Recording& recording) const override { recording.store_memory = memory_; }
  // In store_lines.cpp.
  static void write(const Recording& recording, std::vector<LayerLine>& lines);
  static bool read(LayerLineReader& line, Recording& recording);

  void report(RunResult& result) const override;
  static void report_absence(const LayerContext& context, RunResult& result);

 private:
  struct Settling {
    std::uint64_t keys_misplaced = 0;
    std::uint64_t fewest_misplaced = ~std::uint64_t{0};
    std::uint64_t failed_operations = 0;
    std::uint64_t rounds_without_progress = 0;
    std::uint64_t rounds_right = 0;
  };

  // A member may have yet to hear of its own Join.
  [[nodiscard]] bool has_state(Id node) const;
  // Empty if the draws were unlucky.
  std::optional<Id> draw_member(std::span<const Id> machines);

  const LayerContext& context_;
  store::Memory memory_;
  store::Checker checker_;
  StoreStory story_;
  Random random_{0};
  // By client.
  std::vector<std::optional<Id>> hosts_;
  bool are_all_placed_ = false;
  Settling settling_;
};

}  // namespace chord
