#pragma once

#include <atomic>
#include <string>

namespace chord {

// From now on SIGINT and SIGTERM only raise this count. The third ends the process.
const std::atomic<int>& catch_stop_requests();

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
