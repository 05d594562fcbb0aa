// How the processes of a sweep keep out of each other's way: locks on single bytes of DIR/claims.
// The system drops a dead process's locks, so there is never anything to clean up.
#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <functional>
#include <string>

#include "os/descriptor.h"

namespace chord {

// Use one per process: closing any descriptor of the file would drop all of the process's locks.
class Claims {
 public:
  static constexpr const char* kFileName = "claims";

  enum class Answer : std::uint8_t {
    // Another process has the run now.
    kBusy,
    // This process has the run, and nobody has started it before.
    kFirst,
    // This process has the run, but another had it earlier and may have left a result.
    kAgain,
  };

  static absl::StatusOr<Claims> open(const std::string& folder);

  absl::StatusOr<Answer> claim(std::uint64_t run);
  // Call only once the run's result, if there is one, is on disk.
  void release(std::uint64_t run);

  // Does `work` while no other process is inside this call.
  absl::Status alone(const std::function<absl::Status()>& work);

  void set_working(bool working);
  [[nodiscard]] bool others_are_working() const;

 private:
  Claims(std::string path, Descriptor file) : path_(std::move(path)), file_(std::move(file)) {}
  bool lock(int command, short type, off_t byte);

  std::string path_;
  Descriptor file_;
};

}  // namespace chord
