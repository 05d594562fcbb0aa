#pragma once

#include "builtin/layers/recording.h"
#include "node/chord/simulator.h"

namespace chord {

// Plays a recording of either format version on the simulator, from its start.
class RecordedRun {
 public:
  RecordedRun(const Recording& recording, const Variant& variant, ChordObserver& observer);

  // The events must come in order. Returns why this one cannot be played as recorded, or null.
  const char* play(std::size_t event);

  ChordSimulator& simulator() { return simulator_; }
  [[nodiscard]] const ChordSimulator& simulator() const { return simulator_; }
  [[nodiscard]] const Directory& directory() const { return directory_; }

 private:
  const char* play(const Version1Event& event);

  const Recording& recording_;
  Directory directory_;
  ChordSimulator simulator_;
};

}  // namespace chord
