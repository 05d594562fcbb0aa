#pragma once

#include <cstddef>

#include "common/step_log.h"
#include "runtime/event_log.h"

namespace chord {

// What one worker writes down, to be read at the next pause.
struct Journal {
  explicit Journal(std::size_t r) : steps(r) {}

  StepLogs steps;
  EventLog events;
  Moment latest_moment = 0;
};

}  // namespace chord
