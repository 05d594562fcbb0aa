#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "builtin/layers/layers.h"
#include "builtin/run/runtime.h"
#include "chord/options.h"
#include "spec/paper/run_checker.h"

namespace chord {

// What the recording and the logs may take of memory.
std::uint64_t recording_bytes(const EngineSettings& settings);

// Keeps a run's recording bounded, by starting it afresh at checkpoints. A checkpoint copies
// nothing: a node's state is saved only when it first changes afterwards. For use at a safepoint.
class Recorder {
 public:
  Recorder(const Options& options, const Directory& directory, Runtime& runtime,
           RunChecker& checker, Layers& layers);

  // Call before the checker's History takes a step of this node. Calls may overlap if they are for
  // different workers and nodes.
  void before_change(std::size_t worker, Slot slot);

  [[nodiscard]] bool is_full() const;
  // The cluster must be quiescent. The stretch with the first fault is kept.
  void checkpoint();

  // For a fault that shows in the last state, in a run that keeps going.
  void keep_first_fault();

  // The run's steps before the recording.
  [[nodiscard]] std::uint64_t steps_before() const { return steps_before_; }

  // Empty unless Options::record asks for the recording of a run that ended so.
  [[nodiscard]] std::optional<Recording> recording_to_keep(std::optional<Fault> fault,
                                                           std::string_view damage = {}) const;

 private:
  struct Saved {
    Slot slot;
    std::optional<State> state;
  };

  struct alignas(128) OfWorker {
    std::vector<Saved> saved;
  };

  const Options& options_;
  const Directory& directory_;
  Runtime& runtime_;
  RunChecker& run_checker_;
  Layers& layers_;
  const std::uint64_t most_events_;
  std::vector<std::uint8_t> is_saved_;
  std::vector<OfWorker> workers_;
  std::uint64_t steps_before_ = 0;
  std::optional<Recording> of_first_fault_;
};

}  // namespace chord
