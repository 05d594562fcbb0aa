// This program again, in a process that dies with its parent.
#pragma once

#include <absl/status/statusor.h>
#include <poll.h>

#include <array>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "process/descriptor.h"

namespace chord {

struct ChildExit {
  // One of the two is 0.
  int code = 0;
  int signal = 0;
  std::string out;
  // Its last lines.
  std::string err;
};

class Child {
 public:
  static absl::StatusOr<std::unique_ptr<Child>> start(std::vector<std::string> arguments,
                                                      const std::string& working_folder);
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;
  // Kills it if it still runs.
  ~Child();

  // Adds what to poll for, to learn when advance() has work.
  void watch(std::vector<pollfd>& watched) const;
  // Takes in its output without waiting. Not to be called again once it has returned the exit.
  std::optional<ChildExit> advance();

 private:
  struct Stream {
    Descriptor pipe;
    std::size_t max_bytes;
    std::string tail;
  };

  Child() = default;

  pid_t pid_ = -1;
  // Standard output and standard error.
  std::array<Stream, 2> streams_ = {{{Descriptor(), 1U << 19U, ""}, {Descriptor(), 2000, ""}}};
};

}  // namespace chord
