#include "os/terminal.h"

#include <sys/ioctl.h>
#include <unistd.h>

#include <csignal>
#include <iostream>

namespace chord {
namespace {

std::atomic<int> stop_requests{0};

std::atomic<int> signals_caught{0};

extern "C" void on_stop_signal(int signal) {
  if (signals_caught.fetch_add(1) >= 2) _exit(128 + signal);
  stop_requests.fetch_add(signal == SIGTERM ? 2 : 1);
}

}  // namespace

const std::atomic<int>& catch_stop_requests() {
  struct sigaction action {};
  action.sa_handler = on_stop_signal;
  action.sa_flags = SA_RESTART;
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
  return stop_requests;
}

ProgressLine::ProgressLine() : on_terminal_(isatty(STDERR_FILENO) != 0) {}

void ProgressLine::show(const std::string& text) const {
  if (!on_terminal_) return;
  // A line that wraps cannot be rewritten.
  winsize size{};
  const bool has_width = ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 1;
  std::cerr << "\r" + text.substr(0, has_width ? size.ws_col - 1U : 79U) + "\033[K" << std::flush;
}

}  // namespace chord
