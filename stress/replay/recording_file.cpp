#include "replay/recording_file.h"

#include <absl/strings/ascii.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_split.h>

#include <algorithm>
#include <array>
#include <limits>

#include "common/file_kind.h"
#include "common/output_file.h"
#include "common/random.h"
#include "harness/variants.h"
#include "protocol/private_seams.h"

namespace chord {
namespace {

// By Kind. Those that never reach a Node as an event have no name.
constexpr std::array kEventNames = {"query",     "ping",   "reply", "busy",    "",
                                    "notify",    "",       "join",  "fail",    "stabilize",
                                    "reconcile", "update", "flush", "timeout", "resend"};

// Of the values, so that it survives a change of encoding or line endings.
std::uint64_t checksum_of(const Recording& recording) {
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
  for (const Event& event : recording.events) {
    add(event.at, event.slot, event.sent_at, event.from, event.kind, event.foreseen, event.digest);
  }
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
    for (std::uint64_t i = 0; i < events && next_line("an event"); ++i) read_event();
    if (setting("end", 0, kAny) != checksum_of(recording_))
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
    if (words_[1] != std::to_string(kRecordingVersion)) {
      return refuse(absl::StrCat("this is a recording of format version ", quoted(1),
                                 "; this program reads version ", kRecordingVersion));
    }
    if (!expect("protocol", 2)) return;
    recording_.protocol = std::string(words_[1]);
    const auto variant = make_variant(recording_.protocol);
    if (!variant.ok()) return refuse(std::string(variant.status().message()));
    recording_.bits = static_cast<int>(setting("bits", 1, 64));
    recording_.r = is_original(**variant) ? setting("succ-list", 2, 2)
                                          : setting("succ-list", 1, kMaxSuccessors);
    recording_.seed = setting("seed", 0, kAny);
    recording_.checked = setting("checked", 0, 1) == 1;
    recording_.founding = setting("founding", 0, 1) == 1;
    if (expect("damage", 2) && words_[1] != "none") recording_.damage = std::string(words_[1]);
    recording_.steps_before = setting("steps-before", 0, kAny);
    if (!expect("verdict", 4) || words_[1] == "held") return;
    if (words_[1] != "violated" && words_[1] != "assumption-broken")
      return refuse("unknown verdict " + quoted(1));
    // The only word whose case is kept.
    const auto offset = static_cast<std::size_t>(words_[2].data() - lower_.data());
    recording_.fault = {words_[1] == "violated" ? Verdict::kViolated : Verdict::kAssumptionBroken,
                        std::string(line_.substr(offset, words_[2].size())), number(3, 0, kAny),
                        ""};
  }

  void read_machine() {
    const bool is_member =
        words_[0] == "member" && words_.size() >= 4 && words_.size() <= 3 + recording_.r;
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

  void read_event() {
    if (words_.size() != 6)
      return refuse("an event has six fields; the recording is damaged or cut short");
    absl::string_view name = words_[2];
    const bool foreseen = absl::ConsumePrefix(&name, "foreseen-");
    const auto* kind = std::find(kEventNames.begin(), kEventNames.end(), name);
    if (kind == kEventNames.end() || name.empty() ||
        (foreseen && name != "reply" && name != "timeout")) {
      return refuse("unknown event " + quoted(2));
    }
    const std::uint64_t last_slot = recording_.machines.size() - 1;
    const auto word = [&](std::size_t i, std::uint64_t high) {
      return static_cast<std::uint32_t>(number(i, 0, high));
    };
    recording_.events.push_back({word(0, ~0U), word(1, last_slot), word(4, ~0U), word(3, last_slot),
                                 static_cast<Kind>(kind - kEventNames.begin()), foreseen,
                                 static_cast<std::uint16_t>(word(5, 0xffff))});
    event_lines_.push_back(lines_.line_number());
  }

  bool next_line(const std::string& wanted) {
    if (!status_.ok()) return false;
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
  for (const Event& event : recording.events) {
    file->write(absl::StrCat(event.at, " ", event.slot, event.foreseen ? " foreseen-" : " ",
                             kEventNames.at(static_cast<std::size_t>(event.kind)), " ", event.from,
                             " ", event.sent_at, " ", event.digest, "\n"));
  }
  file->write(absl::StrCat("end ", checksum_of(recording), "\n"));
  return file->close();
}

absl::StatusOr<RecordingFile> read_recording(LineReader& reader) {
  return RecordingReader(reader).read();
}

}  // namespace chord
