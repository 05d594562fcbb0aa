// The harness of one of the built-in node's upper layers: its settings, checker, workload,
// recording lines and results. A run on threads, a replay and a scenario all use the same one.
// layers.cpp lists them.
#pragma once

#include <absl/status/status.h>

#include <functional>
#include <optional>
#include <span>
#include <string>

#include "builtin/layers/layer_line.h"
#include "builtin/layers/recording.h"
#include "core/history_writer.h"
#include "core/run_result.h"
#include "spec/paper/checker.h"

namespace chord {

// What a harness sees of the cluster. It may look at nodes only while none is running.
struct LayerContext {
  const Chord::Config& config;
  // The paper's checker, whose network has the members.
  const Checker<Id>& ring;
  // Null for an identifier that has played no part.
  std::function<const Chord::Node*(Id)> node_of;
  // Null except in a stress run.
  const Options* options = nullptr;
  // Null except in a replay.
  const Recording* recording = nullptr;
  // Null unless --history is given.
  HistoryWriter* history = nullptr;
};

struct LayerFault {
  // It has no step.
  Fault fault;
  // Its place among the steps, which a run and a replay both keep to. `before_step` must know of it
  // by that time. Empty for a fault that shows in the nodes' present state.
  std::optional<LamportTime> at{};
};

// Gives a node one of Chord::Command.
using GiveCommand = std::function<void(Id node, const LocalCommand& command)>;

// A harness also has a constructor from a LayerContext, which outlives it and has the nodes in
// their start state, and `static bool is_on(const Chord::Config&)`. Everything else is optional: it
// overrides the virtual functions that it needs, and hides the static ones.
class Layer {
 public:
  virtual ~Layer() = default;

  // Settings.

  static absl::Status validate(const Options& /*options*/) { return absl::OkStatus(); }
  // `first` is the first member of the start state.
  static void configure(const Options& /*options*/, std::size_t /*machines*/, Id /*first*/,
                        Chord::Config& /*config*/) {}

  // Checking.

  // Gets each Note that any node gave to `context.observe`, for every layer, in no set order. The
  // paper's checker may not yet have had the steps up to that time.
  virtual void take(const Chord::Note& /*note*/) {}
  // Around each step of the ring that the paper's checker takes in order. Steps that change
  // nothing may be left out.
  virtual void before_step(LamportTime /*at*/, const Step& /*step*/) {}
  virtual void after_step(LamportTime /*at*/) {}
  // The paper's checker now has every step up to the latest note, and later notes are later in
  // time.
  virtual void catch_up() {}
  // In a stress run only: at each safepoint and after each failure.
  virtual void look_at_nodes() {}
  // At the end of a replay, which does not know when the run looked at the nodes.
  virtual void look_for(const Fault& /*recorded*/) {}
  // The layer's part of the guard.
  virtual bool may_fail(Id /*node*/) { return true; }
  virtual void before_failure(Id /*node*/) {}
  // The first one. It is asked for after each of the calls above, so it must be cheap to say none.
  [[nodiscard]] virtual std::optional<LayerFault> fault() const { return std::nullopt; }

  // Workload, in a stress run only.

  // Before each epoch. The machines are sorted, and some are not members.
  virtual void give_work(std::span<const Id> /*machines*/, const GiveCommand& /*give*/) {}
  // Churn began or stopped after this time. At first it is on.
  virtual void set_churning(bool /*is_churning*/, LamportTime /*now*/) {}
  // The ring has become Ideal. Returns true if the layer needs rounds to come to rest too.
  virtual bool begin_settling() { return false; }
  // After each such round, with no message in flight. Returns true once it needs no more.
  virtual bool has_settled() { return true; }
  // For a line of progress during those rounds.
  [[nodiscard]] virtual std::string awaited() const { return {}; }
  // The kinds of work, as in Chord::kOnlyTheRing, that those rounds cannot do without.
  [[nodiscard]] virtual TickFlags needed_work() const { return 0; }

  // Recording.

  // Whether the harness has grown enough to want a checkpoint.
  [[nodiscard]] virtual bool is_full() const { return false; }
  // A recording begins here, with no message in flight.
  virtual void checkpoint() {}
  // Adds what the harness knew at the last checkpoint.
  virtual void save(Recording& /*recording*/) const {}
  // The layer's settings and state in a recording's file. A layer that is off writes nothing.
  static void write(const Recording& /*recording*/, std::vector<LayerLine>& /*lines*/) {}
  // Returns false, with nothing taken, for a line that is not this layer's.
  static bool read(LayerLineReader& /*line*/, Recording& /*recording*/) { return false; }

  // Results of a stress run. These add to `fields`, `headline`, `summary` and `counters`, and to
  // `warnings`, which are shown with a pass only. The second is for a layer that is off.

  virtual void report(RunResult& /*result*/) const {}
  static void report_absence(const LayerContext& /*context*/, RunResult& /*result*/) {}
};

}  // namespace chord
