#pragma once

#include <atomic>
#include <string>

namespace chord {

// Returns a counter that from now on SIGINT raises by one, and SIGTERM by two, because a job that
// is killed must not go on to pass. The third signal ends the process.
const std::atomic<int>& catch_stop_requests();
// The counter may be null.
inline bool has_stop_request(const std::atomic<int>* count) {
  return count != nullptr && *count > 0;
}

// One line on standard error that rewrites itself. Silent unless that is a terminal.
class ProgressLine {
 public:
  ProgressLine();
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;
  ~ProgressLine() { show(""); }

  void show(const std::string& text) const;

 private:
  bool on_terminal_;
};

}  // namespace chord
