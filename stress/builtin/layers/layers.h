#pragma once

#include <memory>
#include <vector>

#include "builtin/layers/layer.h"

namespace chord {

// The harnesses of all the layers that are on, as one.
class Layers final : public Layer {
 public:
  explicit Layers(LayerContext context);
  Layers(const Layers&) = delete;
  Layers& operator=(const Layers&) = delete;

  // Null if that layer is off.
  template <class Wanted>
  [[nodiscard]] Wanted* find() const {
    for (const auto& layer : layers_) {
      if (auto* wanted = dynamic_cast<Wanted*>(layer.get())) return wanted;
    }
    return nullptr;
  }

  static bool is_any_on(const Chord::Config& config);
  static absl::Status validate(const Options& options);
  static void configure(const Options& options, std::size_t machines, Id first,
                        Chord::Config& config);

  void take(const Chord::Note& note) override { each(&Layer::take, note); }
  void before_step(LamportTime at, const Step& step) override {
    each(&Layer::before_step, at, step);
  }
  void after_step(LamportTime at) override { each(&Layer::after_step, at); }
  void catch_up() override { each(&Layer::catch_up); }
  void look_at_nodes() override { each(&Layer::look_at_nodes); }
  void look_for(const Fault& recorded) override { each(&Layer::look_for, recorded); }
  bool may_fail(Id node) override;
  void before_failure(Id node) override { each(&Layer::before_failure, node); }
  [[nodiscard]] std::optional<LayerFault> fault() const override;

  void give_work(std::span<const Id> machines, const GiveCommand& give) override {
    each(&Layer::give_work, machines, give);
  }
  void set_churning(bool is_churning, LamportTime now) override {
    each(&Layer::set_churning, is_churning, now);
  }
  bool begin_settling() override;
  bool has_settled() override;
  [[nodiscard]] std::string awaited() const override;
  [[nodiscard]] TickFlags needed_work() const override;

  [[nodiscard]] bool is_full() const override;
  void checkpoint() override { each(&Layer::checkpoint); }
  void save(Recording& recording) const override { each(&Layer::save, recording); }
  static void write(const Recording& recording, std::vector<LayerLine>& lines);
  static bool read(LayerLineReader& line, Recording& recording);

  // Covers the layers that are off too.
  void report(RunResult& result) const override;

 private:
  void each(auto method, auto&... arguments) const {
    for (const auto& layer : layers_) (*layer.*method)(arguments...);
  }

  LayerContext context_;
  std::vector<std::unique_ptr<Layer>> layers_;
  // Those that have yet to settle.
  std::vector<Layer*> settling_;
};

}  // namespace chord
