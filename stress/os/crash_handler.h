// Turns a user's code that throws, aborts, faults, exits or never returns into a verdict.
//
// Such a thread cannot be trusted to go on, so it is blocked for good. A monitor thread waits for
// the others to go idle, has the result written from the state that they left, and ends the
// process. Only the `chord` program does this; in a library call an exception reaches the caller,
// and a crash or a hang is not caught.
#pragma once

#include <chrono>
#include <functional>
#include <memory>

#include "chord/verdict.h"

namespace chord {

inline constexpr const char* kCrash = "Crash";
inline constexpr const char* kHang = "Hang";
inline constexpr const char* kNondeterminism = "Nondeterminism";

inline bool is_crash_or_hang(const Fault& fault) {
  return fault.property == kCrash || fault.property == kHang;
}

// The first fault decides, so a crash that follows one is only a warning.
inline void add_crash(Fault crash, std::uint64_t steps_before, std::optional<Fault>& fault,
                      std::vector<std::string>& warnings) {
  crash.step = steps_before + 1;
  if (fault) {
    warnings.push_back("Later, " + crash.message + ".");
  } else {
    fault = std::move(crash);
  }
}

// What a command does with the result of work that a crash or a hang has cut short.
template <class Result>
struct OnCrash {
  std::chrono::nanoseconds watchdog{0};
  // Returns the exit code. Empty means that nothing is watched.
  std::function<int(Result)> report{};
};

// Watches for crashes and hangs while it exists, and for a sanitizer that ends the process.
class CrashHandler {
 public:
  // `conclude` gets a fault that has no step yet, and returns the exit code. It may make a handler
  // of its own and go on working.
  CrashHandler(std::chrono::nanoseconds watchdog, std::function<int(Fault)> conclude);
  template <class Result, class MakeResult>
  CrashHandler(const OnCrash<Result>& on_crash, MakeResult make_result)
      : CrashHandler(
            on_crash.watchdog,
            on_crash.report
                ? [&on_crash, make_result](
                      Fault fault) { return on_crash.report(make_result(std::move(fault))); }
                : std::function<int(Fault)>()) {}
  CrashHandler(const CrashHandler&) = delete;
  CrashHandler& operator=(const CrashHandler&) = delete;
  ~CrashHandler();

 private:
  class Monitor;
  std::unique_ptr<Monitor> monitor_;
};

// Whether a sanitizer may end this process.
bool has_sanitizer();

}  // namespace chord
