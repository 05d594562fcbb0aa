// Gives every node its recorded inputs again.
#pragma once

#include <absl/cleanup/cleanup.h>

#include <optional>
#include <span>

#include "engine/event.h"
#include "sim/simulator.h"

namespace chord {

// Where the code stopped doing what it did when the events were recorded.
struct Divergence {
  std::size_t event = 0;
  const char* reason = nullptr;
};

inline constexpr const char* kOutOfOrder = "its time is out of order";
inline constexpr const char* kNotSent = "the message that it delivers is not sent";
inline constexpr const char* kNoSuchCall = "the node has no query to time out";
inline constexpr const char* kAnotherStep = "the node takes another step";

// Returns the newest mail that fits, or null. Older matches are messages that the run lost.
template <class Mail, class Fits>
const Mail* newest_mail(const std::vector<Mail>& box, const Fits& fits) {
  const auto found = std::find_if(box.rbegin(), box.rend(), fits);
  return found == box.rend() ? nullptr : &*found;
}

// The message that this event delivers or previews.
template <class AnySimulator>
const auto* mail_of(AnySimulator& simulator, const Directory& directory, LamportTime base,
                    const Event& event) {
  const InputType type =
      event.type == InputType::kResponsePreview ? InputType::kResponse : event.type;
  return newest_mail(
      simulator.machine(directory.id(event.slot)).box_for(type), [&](const auto& mail) {
        return mail.from == directory.id(event.from) && mail.input.type == type &&
               mail.input.sent_at == base + event.sent_at && mail.input.detail == event.detail;
      });
}

// Returns why the event cannot be played as it was recorded, or null.
template <class AnySimulator>
const char* replay_event(AnySimulator& simulator, const Directory& directory, LamportTime base,
                         const Event& event) {
  const Address to = directory.id(event.slot);
  const Address from = event.names_a_node() ? directory.id(event.from) : to;
  const LamportTime now = base + event.at;
  const auto& machine = simulator.machine(to);
  Input input = event.input(base);
  if (now < std::max(machine.clock, input.sent_at) + 2) return kOutOfOrder;
  if (event.is_timeout() && !machine.node.awaits(input.value)) return kNoSuchCall;
  std::optional<typename AnySimulator::Mail> mail;
  if (carries_message(event.type)) {
    const auto* sent = mail_of(simulator, directory, base, event);
    if (sent == nullptr) return kNotSent;
    mail = event.type == InputType::kResponsePreview ? *sent : simulator.take(to, *sent);
    input.value = mail->input.value;
  }
  const bool is_preview =
      event.type == InputType::kResponsePreview || event.type == InputType::kTimeoutPreview;
  if (is_preview && !wants_preview(machine.node, input.value)) return kAnotherStep;
  const std::uint16_t digest =
      simulator.give_at(now, to, input, from, mail ? &mail->message : nullptr);
  return digest == event.digest ? nullptr : kAnotherStep;
}

// Calls `play` for each of `count` events, until one returns a reason. Under ThreadSanitizer the
// nodes run as fibers, so a replay shows the races of the run.
template <class AnySimulator, class Play>
std::optional<Divergence> replay_each(AnySimulator& simulator, std::size_t count,
                                      const Play& play) {
  const absl::Cleanup put_away = [&] { simulator.use_fibers(nullptr); };
  std::optional<Fibers> fibers;
  if (Fibers::are_wanted()) simulator.use_fibers(&fibers.emplace(Fibers::kUsualCount));
  if (fibers) Fibers::follow_this_thread();
  const Unwatched host(fibers ? &*fibers : nullptr);
  for (std::size_t index = 0; index < count; ++index) {
    if (const char* reason = play(index)) return Divergence{index, reason};
  }
  return std::nullopt;
}

// `events` are in order of time, and the simulator holds the nodes as they were at `base`.
template <class AnySimulator>
std::optional<Divergence> replay_events(AnySimulator& simulator, const Directory& directory,
                                        LamportTime base, std::span<const Event> events) {
  return replay_each(simulator, events.size(), [&](std::size_t index) {
    return replay_event(simulator, directory, base, events[index]);
  });
}

}  // namespace chord
