#pragma once

#include <absl/status/statusor.h>

#include <string>
#include <vector>

#include "core/subject.h"
#include "os/terminal.h"

namespace chord {

// Where playing a file leaves its log of pointers, for a report that runs no code.
std::string observations_beside(const std::string& path);

// Replays, runs and shrinks the files of a run, as the commands of those names do.
class FilePlayer {
 public:
  // With `in_children`, each is that very command in a new process. Otherwise a crash or a hang of
  // the node's code is this process's own.
  FilePlayer(const Subject& subject, PlayRequest request, bool in_children,
             bool writes_observations = false)
      : subject_(subject),
        request_(std::move(request)),
        in_children_(in_children),
        writes_observations_(writes_observations) {}

  [[nodiscard]] absl::StatusOr<RunResult> replay(const std::string& path) const;
  [[nodiscard]] absl::StatusOr<RunResult> run(const std::string& path) const;
  [[nodiscard]] absl::StatusOr<RunResult> shrink(
      const std::string& path, const std::string& output,
      std::optional<std::chrono::nanoseconds> limit) const;

  [[nodiscard]] bool in_children() const { return in_children_; }
  // Shrinking then gives its best so far, and the others are Cancelled.
  [[nodiscard]] bool is_stopped() const { return has_stop_request(request_.stop_requests); }

 private:
  using Play = absl::StatusOr<RunResult> (Subject::*)(LineReader&, const PlayRequest&) const;

  [[nodiscard]] absl::StatusOr<RunResult> play(const char* command, Play method,
                                               const std::string& path) const;
  [[nodiscard]] absl::StatusOr<RunResult> in_child(std::vector<std::string> words,
                                                   const std::string& path) const;

  const Subject& subject_;
  PlayRequest request_;
  bool in_children_;
  bool writes_observations_;
};

}  // namespace chord
