// Shrinking for any protocol. A schedule names inputs without their times, so that it still means
// something when some are left out.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "sim/delta_debugging.h"
#include "sim/replayer.h"

namespace chord {

struct ScheduledInput {
  InputType type = InputType::kTick;
  Address to = 0;
  // A message's sender, or a tick's contact.
  Address from = 0;
  // The index of a message in its variant, or the kind of a timer or a command.
  std::uint8_t kind = 0;
  // A command's value; for a message, how many older ones of its kind and sender it overtakes.
  std::uint64_t value = 0;
};

using Schedule = std::vector<ScheduledInput>;

// Returns false, with nothing done, if it cannot happen now. A call times out only if it was
// ignored.
template <class AnySimulator>
bool play(AnySimulator& simulator, const ScheduledInput& next) {
  auto& machine = simulator.machine(next.to);
  if (carries_message(next.type) || next.type == InputType::kIgnored) {
    std::uint64_t older = 0;
    for (const auto& mail : machine.box_for(next.type)) {
      const bool is_like = mail.input.type == next.type &&
                           (next.type == InputType::kIgnored ||
                            (mail.from == next.from && mail.message.index() == next.kind));
      if (!is_like || older++ < next.value) continue;
      simulator.deliver(next.to, mail);
      return true;
    }
    return false;
  }
  if (next.type == InputType::kTick && !machine.has_tick_coming) return false;
  if (next.type == InputType::kTimer && (machine.timers >> next.kind & 1U) == 0) return false;
  simulator.give(next.to, {next.type, next.kind, 0, next.value}, next.from);
  return true;
}

// How many calls that were ignored come before this one.
template <class Mail>
std::uint64_t notices_before(const std::vector<Mail>& answers, CallId call) {
  std::uint64_t older = 0;
  for (const Mail& notice : answers) {
    if (notice.input.value == call) break;
    older += notice.input.type == InputType::kIgnored ? 1 : 0;
  }
  return older;
}

// Replays the events on the simulator, up to any that diverges, and retells them as a schedule.
template <class AnySimulator>
Schedule schedule_of(AnySimulator& simulator, const Directory& directory, LamportTime base,
                     std::span<const Event> events) {
  Schedule schedule;
  for (const Event& event : events) {
    ScheduledInput next{event.type, directory.id(event.slot),
                        event.names_a_node() ? directory.id(event.from) : 0, event.detail,
                        event.type == InputType::kCommand ? event.input(base).value : 0};
    if (event.type == InputType::kTimeout) {
      next.type = InputType::kIgnored;
      next.value = notices_before(simulator.machine(next.to).answers, event.input(base).value);
    }
    if (const auto* mail =
            carries_message(event.type) ? mail_of(simulator, directory, base, event) : nullptr) {
      next.kind = static_cast<std::uint8_t>(mail->message.index());
      const auto* oldest = simulator.machine(next.to).box_for(event.type).data();
      next.value = static_cast<std::uint64_t>(std::count_if(oldest, mail, [&](const auto& older) {
        return older.from == mail->from && older.input.type == mail->input.type &&
               older.message.index() == next.kind;
      }));
    }
    if (replay_event(simulator, directory, base, event) != nullptr) break;
    if (event.type != InputType::kResponsePreview && event.type != InputType::kTimeoutPreview)
      schedule.push_back(next);
  }
  return schedule;
}

// `try_out(schedule)` plays it from the start. If the fault shows, it returns the inputs that
// happened up to then. The result has no input that could go, nor a whole node.
template <class TryOut>
Schedule shrink(Schedule schedule, const TryOut& try_out) {
  const auto try_shorter = [&](const Schedule& candidate) {
    std::optional<Schedule> played = try_out(candidate);
    if (!played || played->size() >= schedule.size()) return false;
    schedule = *std::move(played);
    return true;
  };
  const auto try_drop = [&](std::size_t first, std::size_t count) {
    Schedule candidate = schedule;
    const auto begin = candidate.begin() + static_cast<std::ptrdiff_t>(first);
    candidate.erase(begin, begin + static_cast<std::ptrdiff_t>(count));
    return try_shorter(candidate);
  };
  for (std::size_t before = 0; std::exchange(before, schedule.size()) != schedule.size();) {
    drop_chunks([&] { return schedule.size(); }, try_drop, [](auto...) { return true; });
    for (std::size_t i = 0; i < schedule.size(); ++i) {
      Schedule candidate = schedule;
      std::erase_if(candidate,
                    [&](const ScheduledInput& each) { return each.to == schedule[i].to; });
      try_shorter(candidate);
    }
  }
  return schedule;
}

}  // namespace chord
