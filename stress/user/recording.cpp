#include "user/recording.h"

#include <absl/strings/str_cat.h>

#include <nlohmann/json.hpp>

#include "common/file_kind.h"
#include "common/output_file.h"
#include "host/hosted.h"
#include "user/scenario_file.h"

namespace chord::hosts {
namespace {

using hosted::Hosted;

constexpr const char* kRecordingOpener = "chord-hosts-recording";
constexpr std::uint64_t kAny = ~std::uint64_t{0};
constexpr std::uint64_t kAny32 = ~std::uint32_t{0};

struct EventName {
  const char* name;
  InputType type;
};
constexpr std::array<EventName, 4> kEventKinds = {{{"message", InputType::kOneWay},
                                                   {"tick", InputType::kTick},
                                                   {"command", InputType::kCommand},
                                                   {"fail", InputType::kFail}}};

// Of the values, so that it survives a change of encoding or line endings.
std::uint64_t checksum_of(const Recording& recording) {
  std::uint64_t sum = 0;
  const auto add = [&](auto... values) {
    ((sum = Random::mix(sum + static_cast<std::uint64_t>(values) + 1)), ...);
  };
  const auto add_id = [&](const WideId& id) { std::apply(add, id.words); };
  const Setup& setup = recording.scenario.setup;
  add(setup.bits, setup.r, recording.scenario.actions.size());
  for (const Setup::Host& host : setup.hosts) add_id(host.id);
  std::ranges::for_each(recording.keys, add_id);
  for (const Event& event : recording.events) {
    const auto* kind = std::ranges::find(kEventKinds, event.type, &EventName::type);
    add(kind - kEventKinds.begin(), event.at, event.slot, event.sent_at, event.from, event.detail,
        event.digest);
  }
  return sum;
}

std::string verdict_line(const std::optional<Fault>& fault) {
  if (!fault) return "verdict held\n";
  return absl::StrCat(
      "verdict ", std::string(name_of(fault->verdict)), " ", fault->property, " ", fault->step, " ",
      nlohmann::json(fault->message).dump(-1, ' ', true, nlohmann::json::error_handler_t::replace),
      "\n");
}

std::optional<Fault> read_verdict(Words& words) {
  const std::size_t verdict = words.choice({"held", "violated", "assumption-broken"});
  if (verdict == 0) return std::nullopt;
  Fault fault{verdict == 1 ? Verdict::kViolated : Verdict::kAssumptionBroken, words.name(),
              words.number(0, kAny), ""};
  const std::string_view text = words.rest();
  const auto message =
      text.starts_with('"') ? nlohmann::json::parse(text, nullptr, false) : nullptr;
  if (!message.is_string()) words.refuse("the fault's message must follow, in quotes");
  fault.message = message;
  return fault;
}

Event read_event(Words& words, InputType type, const Recording& recording) {
  const std::uint64_t last_slot = recording.scenario.setup.hosts.size() - 1;
  if (recording.scenario.setup.hosts.empty()) words.refuse("there is an event, and no host");
  const bool is_command = type == InputType::kCommand;
  const Event event{static_cast<std::uint32_t>(words.number(0, kAny32)),
                    static_cast<Slot>(words.number(0, last_slot)),
                    static_cast<std::uint32_t>(words.number(0, kAny32)),
                    static_cast<std::uint32_t>(words.number(0, is_command ? kAny32 : last_slot)),
                    type,
                    static_cast<std::uint8_t>(words.number(0, is_command ? Hosted::kWatch : 255)),
                    static_cast<std::uint16_t>(words.number(0, 0xffff))};
  if (!is_command) return event;
  const LocalCommand command{event.detail, event.input(0).value};
  if (Hosted::via_of(command) != kNoSlot && Hosted::via_of(command) > last_slot)
    words.refuse("this command names no host");
  if (Hosted::takes_a_token(command.kind) && Hosted::number_of(command) >= recording.keys.size())
    words.refuse("this command has no key");
  return event;
}

// Returns false at the last line.
bool read_line_after_scenario(Words& words, Recording& recording) {
  const auto* kind = std::ranges::find_if(
      kEventKinds, [&](const EventName& each) { return words.take(each.name); });
  if (kind != kEventKinds.end()) {
    recording.events.push_back(read_event(words, kind->type, recording));
  } else if (words.choice({"key", "end"}) == 0) {
    recording.keys.push_back(words.identifier(recording.scenario.setup.bits));
  } else if (words.number(0, kAny) == checksum_of(recording)) {
    return false;
  } else {
    words.refuse("the checksum is wrong: the recording is damaged");
  }
  words.expect_end();
  return true;
}

}  // namespace

absl::Status write_recording(const Recording& recording, const std::string& path) {
  absl::StatusOr<OutputFile> file = OutputFile::create(path);
  if (!file.ok()) return file.status();
  const Setup& setup = recording.scenario.setup;
  file->write(absl::StrCat(kRecordingOpener, " ", kFormatVersion, "\nseed ", recording.seed, "\n",
                           verdict_line(recording.fault), settings_text(setup)));
  for (const auto& [name, id] : setup.hosts)
    file->write(absl::StrCat("host ", name, " ", to_text(id), "\n"));
  for (const Action& action : recording.scenario.actions)
    file->write(to_text(action, setup) + "\n");
  file->write("events\n");
  for (const WideId& key : recording.keys) file->write(absl::StrCat("key ", to_text(key), "\n"));
  for (const Event& event : recording.events) {
    file->write(absl::StrCat(std::ranges::find(kEventKinds, event.type, &EventName::type)->name,
                             " ", event.at, " ", event.slot, " ", event.sent_at, " ", event.from,
                             " ", event.detail, " ", event.digest, "\n"));
  }
  file->write(absl::StrCat("end ", checksum_of(recording), "\n"));
  return file->close();
}

absl::StatusOr<Recording> read_recording(LineReader& lines) try {
  if (absl::Status status = expect_kind(lines, FileKind::kHostsRecording); !status.ok())
    return status;
  Words words(lines);
  words.expect_opener(kRecordingOpener);
  Recording recording;
  words.expect_line("seed");
  recording.seed = words.number(0, kAny);
  words.expect_line("verdict");
  recording.fault = read_verdict(words);
  recording.scenario = read_scenario_lines(words, "events");
  recording.scenario.setup.takes_requirements = false;
  do {
    if (!words.next_line()) words.refuse("the recording is cut short");
  } while (read_line_after_scenario(words, recording));
  if (words.next_line()) words.refuse("there is more after the end");
  return recording;
} catch (const absl::Status& error) {
  return error;
}

}  // namespace chord::hosts
