// A user's command that answers each line with exactly one. Nothing that it starts outlives this
// object, or this process.
#pragma once

#include <absl/status/statusor.h>

#include <atomic>
#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "os/descriptor.h"

namespace chord {

class LineProcess {
 public:
  static constexpr std::size_t kMaxLineBytes = std::size_t{16} << 20U;

  struct Reply {
    enum class Kind : std::uint8_t {
      kLine,
      kNotStarted,
      kExited,
      kHung,
      kTooLong,
      kUnasked,
      kStopped
    };

    Kind kind = Kind::kLine;
    // The line, or as much output as there was.
    std::string text{};
    // The wait status, if the kind is kExited.
    int status = 0;
  };

  // Raises the limit on open files, if this many processes need that and the system allows it.
  static void make_room_for(std::size_t processes);
  static absl::StatusOr<std::unique_ptr<LineProcess>> start(const std::string& command);
  LineProcess(const LineProcess&) = delete;
  LineProcess& operator=(const LineProcess&) = delete;
  ~LineProcess();

  // `line` ends in a newline. Time in which this process was stopped does not count. A stop request
  // leaves the command a second to answer, and two leave it none.
  Reply exchange(std::string_view line, std::chrono::nanoseconds timeout,
                 const std::atomic<int>* stop_requests);

  // The last part of the command's standard error so far.
  std::string& log() { return log_; }

 private:
  static constexpr std::chrono::milliseconds kWakeEvery{20};

  LineProcess() = default;

  bool take_output();
  void take_log();
  Reply ended();
  std::optional<Reply> poll_once(std::string_view& unsent);

  pid_t supervisor_ = -1;
  Descriptor input_;
  // Kept open, so that a write to a command that has exited raises no SIGPIPE.
  Descriptor its_input_;
  Descriptor output_;
  Descriptor errors_;
  Descriptor lifeline_;
  std::string unread_;
  std::string log_;
};

}  // namespace chord
