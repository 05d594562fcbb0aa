#include "trace/trace_reader.h"

#include <absl/container/btree_map.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>

#include "check/trace_writer.h"
#include "trace/parse_id.h"

namespace chord {
namespace {

constexpr std::array<std::string_view, 1> kInitOp = {"init"};
constexpr std::array<std::string_view, 1> kFormats = {kTraceFormat};
constexpr std::array<std::string_view, 2> kTimeouts = {"ignored", "presumed"};
constexpr std::array<std::string_view, 2> kStarts = {"ring", "single"};
constexpr const char* kSampleHeader = R"({"format":"chord-trace","version":1,"bits":160,"r":3})";

std::string field_name(TraceField field) {
  return '"' + std::string(kTraceFieldNames[static_cast<std::size_t>(field)]) + '"';
}

}  // namespace

absl::StatusOr<TraceReader> TraceReader::open(LineReader lines) {
  TraceReader reader(std::move(lines));
  reader.read_header();
  reader.read_start();
  if (!reader.status_.ok()) return reader.status_;
  return reader;
}

std::optional<TraceStep> TraceReader::next() {
  if (!std::exchange(step_waits_, false) && !advance()) return std::nullopt;
  BasicStep<WideId> step;
  step.op = read_op();
  step.node = read_id(TraceField::kNode);
  if (step.op != Op::kFail) {
    step.peer = read_id(TraceField::kPeer);
    // Taking a forgotten field for "no predecessor" would blame the protocol for it.
    required(TraceField::kPrdc);
    step.prdc = read_prdc();
    step.succ = read_succ();
    step.silence = read_silence();
    if (step.op == Op::kJoin && step.silence != Silence::kNone)
      refuse("a join that timed out is aborted, and is no step; leave it out");
  }
  if (!status_.ok()) return std::nullopt;
  return TraceStep{step, lines_.line_number()};
}

bool TraceReader::advance() {
  if (!status_.ok()) return false;
  const std::optional<std::string_view> text = lines_.next();
  if (!text) {
    status_ = lines_.status();
    return false;
  }
  if (const absl::Status parsed = line_.parse(*text); !parsed.ok()) {
    refuse(std::string(parsed.message()));
  }
  return status_.ok();
}

void TraceReader::read_header() {
  if (!advance() || !line_[TraceField::kFormat].is_given()) {
    return refuse(absl::StrCat("no header; a trace begins with a line such as ", kSampleHeader));
  }
  header_.line = lines_.line_number();
  if (const TraceValue& format = line_[TraceField::kFormat]; !find_name(kFormats, format.text)) {
    refuse(TraceField::kFormat, format, "is not " + std::string(kTraceFormat));
  }
  const TraceValue& version = required(TraceField::kVersion);
  if (version.text != std::to_string(kTraceVersion)) {
    refuse(TraceField::kVersion, version,
           absl::StrCat("is not supported; this program reads version ", kTraceVersion));
  }
  header_.bits = static_cast<int>(read_count(TraceField::kBits, WideId::kBits));
  header_.r = read_count(TraceField::kR, kMaxR);
  if (const TraceValue& start = line_[TraceField::kStart]; start.is_given()) {
    const std::optional<std::size_t> index = find_name(kStarts, start.text);
    if (!index) refuse(TraceField::kStart, start, "is neither ring nor single");
    header_.starts_single = index == 1U;
  }
  if (const TraceValue& variant = line_[TraceField::kVariant]; variant.is_given()) {
    header_.variant = variant.text;
  }
}

void TraceReader::read_start() {
  absl::btree_map<WideId, std::uint64_t> line_of;
  while (advance()) {
    if (!at_init()) {
      step_waits_ = true;
      break;
    }
    const WideId node = read_id(TraceField::kNode);
    const std::optional<WideId> prdc = read_prdc();
    const std::span<const WideId> succ = read_succ();
    if (succ.size() > header_.r) {
      refuse(absl::StrCat("\"succ\" has ", succ.size(), " entries, but the header's r is ",
                          header_.r));
    }
    last_init_line_ = lines_.line_number();
    if (const auto [first, is_new] = line_of.emplace(node, last_init_line_); !is_new) {
      refuse(absl::StrCat("node ", to_text(node), " has an init already, on line ", first->second));
    }
    start_.push_back({node, {prdc, {succ.begin(), succ.end()}}});
  }
  if (!start_.empty()) return;
  // A misspelt init is better named as that.
  if (step_waits_) read_op();
  refuse("no init line; the header must be followed by one for each member at the start");
}

bool TraceReader::at_init() const {
  const TraceValue& op = line_[TraceField::kOp];
  return op.is_given() && find_name(kInitOp, op.text);
}

const TraceValue& TraceReader::required(TraceField field) {
  const TraceValue& value = line_[field];
  if (value.type == TraceValue::Type::kAbsent) {
    refuse("the field " + field_name(field) + " is missing");
  }
  return value;
}

std::size_t TraceReader::read_count(TraceField field, std::size_t most) {
  const TraceValue& value = required(field);
  std::size_t count = 0;
  if (!absl::SimpleAtoi(value.text, &count) || count < 1 || count > most) {
    refuse(field, value, absl::StrCat("is not a whole number from 1 to ", most));
  }
  return count;
}

WideId TraceReader::to_id(TraceField field, const TraceValue& value) {
  const absl::StatusOr<WideId> id = parse_wide_id(value.text, header_.bits);
  if (id.ok()) return *id;
  refuse(field, value, std::string(id.status().message()));
  return {};
}

std::optional<WideId> TraceReader::read_prdc() {
  if (!line_[TraceField::kPrdc].is_given()) return std::nullopt;
  return read_id(TraceField::kPrdc);
}

std::span<const WideId> TraceReader::read_succ() {
  if (const TraceValue& list = required(TraceField::kSucc); list.type != TraceValue::Type::kList) {
    refuse(TraceField::kSucc, list, "is not a list of identifiers");
  }
  succ_.clear();
  for (const TraceValue& entry : line_.succ()) {
    if (status_.ok()) succ_.push_back(to_id(TraceField::kSucc, entry));
  }
  return succ_;
}

Op TraceReader::read_op() {
  if (!line_[TraceField::kOp].is_given() && line_[TraceField::kFormat].is_given()) {
    refuse("a second header; a file holds one trace");
  }
  const TraceValue& op = required(TraceField::kOp);
  if (const auto index = find_name(kOpNames, op.text)) return static_cast<Op>(*index);
  if (at_init()) refuse("an init after a step; a node that comes later must join");
  const auto append = [](std::string* out, std::string_view each) { out->append(each); };
  refuse(TraceField::kOp, op,
         "is unknown; use one of init, " + absl::StrJoin(kOpNames, ", ", append));
  return Op::kFail;
}

Silence TraceReader::read_silence() {
  const TraceValue& timeout = line_[TraceField::kTimeout];
  if (!timeout.is_given()) return Silence::kNone;
  const std::optional<std::size_t> index = find_name(kTimeouts, timeout.text);
  if (!index) refuse(TraceField::kTimeout, timeout, "is neither ignored nor presumed");
  return index == 0U ? Silence::kIgnored : Silence::kPresumed;
}

void TraceReader::refuse(std::string_view cause) {
  if (status_.ok()) status_ = lines_.error(cause);
}

void TraceReader::refuse(TraceField field, const TraceValue& value, std::string_view complaint) {
  refuse(field_name(field) + ": " + quote(value.text) + " " + std::string(complaint));
}

}  // namespace chord
