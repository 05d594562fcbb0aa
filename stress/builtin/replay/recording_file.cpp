#include "builtin/replay/recording_file.h"

#include <absl/strings/ascii.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_split.h>

#include <algorithm>
#include <array>
#include <limits>

#include "builtin/layers/layers.h"
#include "common/file_kind.h"
#include "common/output_file.h"
#include "common/random.h"
#include "registry/variants.h"

namespace chord {
namespace {

// By InputType.
constexpr std::array kEventNames = {"message",
                                    "request",
                                    "response",
                                    "keep-alive",
                                    "preview-response",
                                    "preview-timeout",
                                    "timeout",
                                    "tick",
                                    "timer",
                                    "command",
                                    "fail"};
// By Version1Event::Kind.
constexpr std::array kVersion1Names = {"query",     "ping",   "reply", "busy",    "",
                                       "notify",    "",       "join",  "fail",    "stabilize",
                                       "reconcile", "update", "flush", "timeout", "resend"};

std::vector<LayerLine> layer_lines(const Recording& recording) {
  const LayerConfig& config = recording.config;
  std::vector<LayerLine> lines = {
      {"config",
       {recording.retries, recording.times_out_by_clock, config.finger_levels, config.founder,
        config.principals_needed, recording.base}}};
  Layers::write(recording, lines);
  return lines;
}

// Sums the values, not the text, so that it survives a change of encoding or line endings.
std::uint64_t checksum_of(const Recording& recording, int version) {
  std::uint64_t sum = 0;
  const auto add = [&](auto... values) {
    ((sum = Random::mix(sum + static_cast<std::uint64_t>(values) + 1)), ...);
  };
  add(recording.bits, recording.r, recording.steps_before,
      int{recording.checked} + 2 * int{recording.founding});
  for (const Id id : recording.machines) add(id);
  for (const Member& member : recording.start) {
    add(member.id, member.state.prdc.has_value(), member.state.prdc.value_or(0));
    for (const Id id : member.state.succ) add(id);
  }
  for (const Version1Event& event : recording.version1_events)
    add(event.at, event.slot, event.sent_at, event.from, event.kind, event.is_preview,
        event.digest);
  if (version == 1) return sum;
  for (const auto& [name, numbers] : layer_lines(recording)) {
    add(name.front(), name.size());
    for (const std::uint64_t number : numbers) add(number);
  }
  for (const Event& event : recording.events)
    add(event.at, event.slot, event.sent_at, event.from, event.type, event.detail, event.digest);
  return sum;
}

// Keeps the first error, and gives harmless values after it.
class RecordingReader {
 public:
  explicit RecordingReader(LineReader& lines) : lines_(lines) {}

  absl::StatusOr<RecordingFile> read() {
    read_header();
    const std::uint64_t machines = setting("machines", 1, kNoSlot - 1);
    const std::uint64_t events = setting("events", 0, kAny);
    for (std::uint64_t i = 0; i < machines && next_line("a machine"); ++i) read_machine();
    const std::uint64_t layers = version_ == 1 ? 0 : setting("layers", 1, kAny);
    for (std::uint64_t i = 0; i < layers && next_line("a layer's state"); ++i)
      read_layer_line(i == 0);
    for (std::uint64_t i = 0; i < events && next_line("an event"); ++i)
      version_ == 1 ? read_version1_event() : read_event();
    if (setting("end", 0, kAny) != checksum_of(recording_, version_))
      refuse("the checksum is wrong: the recording is damaged or cut short");
    event_lines_.push_back(lines_.line_number());
    if (status_.ok() && lines_.next()) refuse("there is more after the end");
    status_.Update(lines_.status());
    if (!status_.ok()) return status_;
    return RecordingFile{std::move(recording_), lines_.name(), std::move(event_lines_)};
  }

 private:
  static constexpr std::uint64_t kAny = std::numeric_limits<std::uint64_t>::max();

  void read_header() {
    status_ = expect_kind(lines_, FileKind::kRecording);
    if (!next_line("the header")) return;
    if (words_.size() != 2 || words_[0] != "chord-recording") {
      return refuse("this is not a recording, which begins with 'chord-recording' and its version");
    }
    version_ = words_[1] == "1" ? 1 : kRecordingVersion;
    if (words_[1] != std::to_string(version_)) {
      return refuse(absl::StrCat("this is a recording of format version ", quoted(1),
                                 "; this program reads versions 1 to ", kRecordingVersion));
    }
    if (!expect("protocol", 2)) return;
    recording_.protocol = std::string(words_[1]);
    const auto variant = make_variant(recording_.protocol);
    if (!variant.ok()) return refuse(std::string(variant.status().message()));
    recording_.bits = static_cast<int>(setting("bits", 1, 64));
    recording_.r = setting("succ-list", 1, kMaxSuccessors);
    if (const std::string why = reason_to_reject_r(**variant, recording_.r); !why.empty())
      return refuse(why);
    if (healing::heals(**variant)) shortest_list_ = recording_.r;
    recording_.seed = setting("seed", 0, kAny);
    recording_.checked = setting("checked", 0, 1) == 1;
    // The first files of version 1 have neither line.
    if (is_next("founding")) recording_.founding = setting("founding", 0, 1) == 1;
    if (is_next("damage") && expect("damage", 2) && words_[1] != "none")
      recording_.damage = std::string(words_[1]);
    recording_.steps_before = setting("steps-before", 0, kAny);
    if (!expect("verdict", 4) || words_[1] == "held") return;
    if (words_[1] != "violated" && words_[1] != "assumption-broken")
      return refuse("unknown verdict " + quoted(1));
    // The property's name is the only word whose letter case is kept.
    const auto offset = static_cast<std::size_t>(words_[2].data() - lower_.data());
    recording_.fault = {words_[1] == "violated" ? Verdict::kViolated : Verdict::kAssumptionBroken,
                        std::string(line_.substr(offset, words_[2].size())), number(3, 0, kAny),
                        ""};
  }

  void read_machine() {
    const bool is_member = words_[0] == "member" && words_.size() >= 3 + shortest_list_ &&
                           words_.size() <= 3 + recording_.r;
    if (!is_member && (words_[0] != "spare" || words_.size() != 2)) {
      return refuse(
          "expected 'spare ID' or 'member ID PRDC SUCC...'; the recording is damaged or cut short");
    }
    const Id max = IdSpace{recording_.bits}.max();
    const Id id = number(1, 0, max);
    if (!recording_.machines.empty() && id <= recording_.machines.back())
      refuse("the machines are out of order");
    recording_.machines.push_back(id);
    if (!is_member) return;
    recording_.start.emplace_back().id = id;
    State& state = recording_.start.back().state;
    if (words_[2] != "none") state.prdc = number(2, 0, max);
    for (std::size_t i = 3; i < words_.size(); ++i) state.succ.push_back(number(i, 0, max));
  }

  void read_layer_line(bool is_first) {
    LayerLine line{std::string(words_[0]), {}};
    for (std::size_t i = 1; i < words_.size(); ++i) line.numbers.push_back(number(i, 0, kAny));
    LayerLineReader reader(line, recording_);
    reader.require(is_first ? reader.is("config") : Layers::read(reader, recording_));
    if (is_first) {
      recording_.retries = static_cast<std::uint8_t>(reader.number(0, 200));
      recording_.times_out_by_clock = reader.flag();
      recording_.config.finger_levels =
          reader.number(0, static_cast<std::uint64_t>(recording_.bits));
      recording_.config.founder = reader.machine();
      recording_.config.principals_needed = reader.number();
      recording_.base = reader.number(0, kAny / 2);
    }
    if (const std::string error = reader.error(); !error.empty()) refuse(error);
  }

  void read_event() {
    if (words_.size() != 7)
      return refuse("an event has seven fields; the recording is damaged or cut short");
    const auto* type = std::find(kEventNames.begin(), kEventNames.end(), words_[2]);
    if (type == kEventNames.end()) return refuse("unknown event " + quoted(2));
    Event event{word(0),
                slot(1),
                word(4),
                0,
                static_cast<InputType>(type - kEventNames.begin()),
                static_cast<std::uint8_t>(number(5, 0, 0xff)),
                static_cast<std::uint16_t>(number(6, 0, 0xffff))};
    event.from = event.names_a_node() ? slot(3) : word(3);
    recording_.events.push_back(event);
    event_lines_.push_back(lines_.line_number());
  }

  void read_version1_event() {
    if (words_.size() != 6)
      return refuse("an event has six fields; the recording is damaged or cut short");
    absl::string_view name = words_[2];
    const bool is_preview = absl::ConsumePrefix(&name, "foreseen-");
    const auto* kind = std::find(kVersion1Names.begin(), kVersion1Names.end(), name);
    if (kind == kVersion1Names.end() || name.empty() ||
        (is_preview && name != "reply" && name != "timeout"))
      return refuse("unknown event " + quoted(2));
    recording_.version1_events.push_back(
        {word(0), slot(1), word(4), slot(3),
         static_cast<Version1Event::Kind>(kind - kVersion1Names.begin()), is_preview,
         static_cast<std::uint16_t>(number(5, 0, 0xffff))});
    event_lines_.push_back(lines_.line_number());
  }

  std::uint32_t word(std::size_t index) {
    return static_cast<std::uint32_t>(number(index, 0, ~0U));
  }
  Slot slot(std::size_t index) {
    return static_cast<Slot>(number(index, 0, recording_.machines.size() - 1));
  }

  bool is_next(const std::string& name) {
    is_unread_ = next_line("'" + name + "'");
    return is_unread_ && words_[0] == name;
  }

  bool next_line(const std::string& wanted) {
    if (!status_.ok()) return false;
    if (std::exchange(is_unread_, false)) return true;
    const std::optional<std::string_view> line = lines_.next();
    status_.Update(lines_.status());
    if (!line) {
      refuse("the recording is cut short: " + wanted + " should follow");
      return false;
    }
    line_ = *line;
    lower_ = line_;
    absl::AsciiStrToLower(&lower_);
    words_.clear();
    for (const absl::string_view word :
         absl::StrSplit(lower_, absl::ByAnyChar(" \t"), absl::SkipEmpty()))
      words_.push_back(word);
    return true;
  }

  bool expect(const std::string& name, std::size_t words) {
    if (next_line("'" + name + "'") && (words_[0] != name || words_.size() != words)) {
      refuse("expected the line '" + name + " ...'; the recording is damaged or cut short");
    }
    return status_.ok();
  }

  std::uint64_t setting(const std::string& name, std::uint64_t low, std::uint64_t high) {
    return expect(name, 2) ? number(1, low, high) : low;
  }

  std::uint64_t number(std::size_t index, std::uint64_t low, std::uint64_t high) {
    std::uint64_t value = 0;
    if (absl::SimpleAtoi(words_[index], &value) && value >= low && value <= high) return value;
    refuse(absl::StrCat(quoted(index), " is not a number from ", low, " to ", high));
    return low;
  }

  [[nodiscard]] std::string quoted(std::size_t index) const {
    return quote(std::string(words_[index]));
  }
  void refuse(const std::string& cause) { status_.Update(lines_.error(cause)); }

  LineReader& lines_;
  std::string_view line_;
  std::string lower_;
  std::vector<absl::string_view> words_;
  // `words_` is the next line, not the last.
  bool is_unread_ = false;
  std::size_t shortest_list_ = 1;
  int version_ = kRecordingVersion;
  Recording recording_;
  std::vector<std::uint64_t> event_lines_;
  absl::Status status_;
};

}  // namespace

absl::Status write_recording(const Recording& recording, const std::string& path) {
  absl::StatusOr<OutputFile> file = OutputFile::create(path);
  if (!file.ok()) return file.status();
  const Fault fault = recording.fault.value_or(Fault{Verdict::kHeld, "none", 0, ""});
  file->write(absl::StrCat(
      "chord-recording ", kRecordingVersion, "\nprotocol ", recording.protocol, "\nbits ",
      recording.bits, "\nsucc-list ", recording.r, "\nseed ", recording.seed, "\nchecked ",
      int{recording.checked}, "\nfounding ", int{recording.founding}, "\ndamage ",
      recording.damage.empty() ? "none" : recording.damage, "\nsteps-before ",
      recording.steps_before, "\nverdict ", std::string(name_of(fault.verdict)), " ",
      fault.property, " ", fault.step, "\nmachines ", recording.machines.size(), "\nevents ",
      recording.events.size(), "\n"));
  auto member = recording.start.begin();
  for (const Id id : recording.machines) {
    if (member == recording.start.end() || member->id != id) {
      file->write(absl::StrCat("spare ", id, "\n"));
      continue;
    }
    const State& state = (member++)->state;
    file->write(absl::StrCat("member ", id, " ", state.prdc ? absl::StrCat(*state.prdc) : "none",
                             " ", absl::StrJoin(state.succ, " "), "\n"));
  }
  const std::vector<LayerLine> layers = layer_lines(recording);
  file->write(absl::StrCat("layers ", layers.size(), "\n"));
  for (const auto& [name, numbers] : layers)
    file->write(absl::StrCat(name, " ", absl::StrJoin(numbers, " "), "\n"));
  for (const Event& event : recording.events) {
    file->write(absl::StrCat(event.at, " ", event.slot, " ",
                             kEventNames.at(static_cast<std::size_t>(event.type)), " ", event.from,
                             " ", event.sent_at, " ", int{event.detail}, " ", event.digest, "\n"));
  }
  file->write(absl::StrCat("end ", checksum_of(recording, kRecordingVersion), "\n"));
  return file->close();
}

absl::StatusOr<RecordingFile> read_recording(LineReader& reader) {
  return RecordingReader(reader).read();
}

}  // namespace chord
