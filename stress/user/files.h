// The files of a user's hosts, by their paths.
#pragma once

#include "user/play.h"
#include "core/evidence.h"

namespace chord::hosts {

// Whether the file is a scenario or a recording of this kind. Uses up none of it.
bool is_for_hosts(LineReader& lines);

struct FileHooks {
  // Overrides the file's.
  std::optional<std::string> protocol{};
  // Where to write the observations. Empty means nowhere.
  std::string trace{};
  PlayHooks play{};
};

// Each gives its audience the header of the observations too.
absl::StatusOr<Result> play_file(LineReader& lines, const Invocation& invocation, FileHooks hooks);
absl::StatusOr<Result> replay_file(LineReader& lines, const Invocation& invocation,
                                   FileHooks hooks);

// Where a playback leaves the observations of a file, for `chord report` to draw with no code run.
std::string observations_beside(const std::string& path);

// In this process, which a program cannot harm.
class HostsPlayback final : public Playback {
 public:
  explicit HostsPlayback(Invocation invocation)
      : Playback(invocation.stop_requests), invocation_(std::move(invocation)) {}

  [[nodiscard]] absl::StatusOr<std::optional<Fault>> replay(const std::string& path) const override;
  [[nodiscard]] absl::StatusOr<std::optional<Fault>> run(const std::string& path) const override;
  [[nodiscard]] absl::StatusOr<std::optional<ScenarioFile>> shrink(
      const std::string& recording_path, const std::string& scenario_path) const override;

 private:
  Invocation invocation_;
};

absl::Status save_evidence(Recording recording, const std::string& out, const Playback& playback,
                           Evidence& evidence);

}  // namespace chord::hosts
