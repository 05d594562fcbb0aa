// Runs this program again, in a child process that dies with its parent.
#pragma once

#include <absl/status/statusor.h>
#include <poll.h>

#include <array>
#include <chrono>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "os/descriptor.h"

namespace chord {

struct ChildExit {
  // At least one of `code` and `signal` is 0.
  int code = 0;
  int signal = 0;
  std::string out{};
  // The last lines of standard error.
  std::string err{};
  // Whether the child had been told to stop.
  bool was_stopped = false;
};

// Finds the JSON result in a child's output, after whatever a user's code has printed.
inline std::string_view result_in(std::string_view out) {
  const std::size_t start = out.rfind("{\"verdict\":");
  return start == std::string_view::npos ? std::string_view() : out.substr(start);
}

class Child {
 public:
  static absl::StatusOr<std::unique_ptr<Child>> start(std::vector<std::string> arguments,
                                                      const std::string& working_folder);
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;
  // Kills the child if it still runs.
  ~Child();

  // Adds what to poll for, to learn when advance() has work.
  void watch(std::vector<pollfd>& watched) const;
  // Reads the child's output without waiting. Do not call it again once it has returned the exit.
  std::optional<ChildExit> advance();
  std::optional<ChildExit> wait_for(int most_ms);
  // Sends SIGTERM at the first call, and SIGKILL at any that is `grace` later than that.
  void stop(std::chrono::seconds grace);
  // How long a poll may wait. Once the pipes are closed, the exit is near and wakes nobody.
  [[nodiscard]] int poll_timeout_ms() const { return streams_[0].pipe.is_open() ? 100 : 1; }

 private:
  struct Stream {
    Descriptor pipe;
    std::size_t max_bytes;
    std::string tail;
  };

  Child() = default;

  pid_t pid_ = -1;
  std::optional<std::chrono::steady_clock::time_point> stopped_at_;
  // Standard output and standard error.
  std::array<Stream, 2> streams_ = {{{Descriptor(), 1U << 26U, ""}, {Descriptor(), 1U << 18U, ""}}};
};

}  // namespace chord
