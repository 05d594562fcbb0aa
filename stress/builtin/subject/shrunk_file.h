// Tries out the files of a failure before they are recommended.
#pragma once

#include <absl/status/statusor.h>

#include <optional>
#include <string>

#include "builtin/run/recording.h"
#include "core/shrink_limits.h"
#include "builtin/replay/shrinker.h"

namespace chord {

struct ScenarioFile {
  std::string path;
  // The rest are as in Shrunk.
  std::size_t commands = 0;
  bool minimal = true;
  std::string damage{};
};

// `origin` is a sentence for the file's comment.
absl::StatusOr<ScenarioFile> write_shrunk(const Shrunk& shrunk, const std::string& origin,
                                          const std::string& scenario_path);

// Empty when no scenario shows the recording's fault.
absl::StatusOr<std::optional<ScenarioFile>> write_shrunk(const Recording& recording,
                                                         const ShrinkLimits& limits,
                                                         const std::string& scenario_path);

// This one works in the calling process, which will not do for code that may crash or hang, nor
// for a race, which a sanitizer reports once in a process.
class Playback {
 public:
  // Once there is a request to stop, shrinking gives its best so far and a play may be Cancelled.
  explicit Playback(const std::atomic<int>* stop_requests = nullptr) : limits_{stop_requests} {}
  virtual ~Playback() = default;

  // The fault that `chord replay` or `chord run` finds in the file.
  [[nodiscard]] virtual absl::StatusOr<std::optional<Fault>> replay(const std::string& path) const;
  [[nodiscard]] virtual absl::StatusOr<std::optional<Fault>> run(const std::string& path) const;
  // `chord shrink`.
  [[nodiscard]] virtual absl::StatusOr<std::optional<ScenarioFile>> shrink(
      const std::string& recording_path, const std::string& scenario_path) const;

  [[nodiscard]] virtual bool is_in_process() const { return true; }
  [[nodiscard]] const ShrinkLimits& limits() const { return limits_; }

 private:
  ShrinkLimits limits_;
};

}  // namespace chord
