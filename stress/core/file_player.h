#pragma once

#include <chrono>
#include <vector>

#include "core/json.h"
#include "builtin/subject/shrunk_file.h"

namespace chord {

// Plays each file in a new process, with the very command that will be recommended.
class PlaybackProcess final : public Playback {
 public:
  // With `observes`, the files are a node's, and each leaves its observations beside it.
  PlaybackProcess(std::chrono::nanoseconds watchdog, const std::atomic<int>* stop_requests,
                  bool observes = false)
      : Playback(stop_requests), watchdog_(watchdog), observes_(observes) {}

  [[nodiscard]] absl::StatusOr<std::optional<Fault>> replay(const std::string& path) const override;
  [[nodiscard]] absl::StatusOr<std::optional<Fault>> run(const std::string& path) const override;
  [[nodiscard]] absl::StatusOr<std::optional<ScenarioFile>> shrink(
      const std::string& recording_path, const std::string& scenario_path) const override;
  [[nodiscard]] bool is_in_process() const override { return false; }

 private:
  [[nodiscard]] absl::StatusOr<Json> result_of(std::vector<std::string> command,
                                               const std::string& path) const;
  [[nodiscard]] absl::StatusOr<std::optional<Fault>> play(const char* command,
                                                          const std::string& path) const;

  std::chrono::nanoseconds watchdog_;
  bool observes_;
};

}  // namespace chord
