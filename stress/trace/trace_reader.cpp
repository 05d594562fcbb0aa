#include "trace/trace_reader.h"

#include <absl/container/btree_map.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>

#include <tuple>

#include "protocols/ring/spec/trace_writer.h"

namespace chord {
namespace {

constexpr std::array<std::string_view, 1> kFormats = {kTraceFormat};
constexpr std::array<std::string_view, 2> kTimeouts = {"ignored", "presumed"};
constexpr std::array<std::string_view, 2> kStarts = {"ring", "single"};
constexpr const char* kSampleHeader = R"({"format":"chord-trace","version":1,"bits":160,"r":3})";

std::string field_name(TraceField field) {
  return '"' + std::string(kTraceFieldNames[static_cast<std::size_t>(field)]) + '"';
}

// Null, or what a language prints for it in a string.
bool is_no_node(const TraceValue& value) {
  static constexpr std::array<std::string_view, 3> kWords = {"none", "null", "nil"};
  if (!value.is_given() || value.text.empty()) return true;
  return (value.text.front() == 'n' || value.text.front() == 'N') && find_name(kWords, value.text);
}

}  // namespace

absl::StatusOr<TraceReader> TraceReader::open(LineReader lines) {
  return open(RecordStream(std::move(lines)), std::nullopt);
}

absl::StatusOr<TraceReader> TraceReader::open(RecordStream records, std::optional<IdBase> ids) {
  TraceReader reader(std::move(records));
  reader.read_header(ids);
  reader.read_start();
  if (!reader.status_.ok()) return reader.status_;
  return reader;
}

const TraceStep* TraceReader::next() {
  if (!std::exchange(line_waits_, false) && !advance()) return nullptr;
  read_step(step_.step);
  step_.line = records_.place().line;
  step_.file = records_.place().file;
  return status_.ok() ? &step_ : nullptr;
}

void TraceReader::read_step(BasicStep<WideId>& step) {
  step.op = read_op();
  read_id(TraceField::kNode, required(TraceField::kNode), step.node);
  if (step.op == Op::kFail) {
    step = {.op = Op::kFail, .node = step.node, .prdc = std::nullopt, .succ = {}};
    return;
  }
  read_id(TraceField::kPeer, required(TraceField::kPeer), step.peer);
  // Taking a forgotten field for "no predecessor" would blame the protocol for it.
  required(TraceField::kPrdc);
  read_prdc(step.prdc);
  step.succ = read_succ();
  step.silence = read_silence();
  if (step.op == Op::kJoin && step.silence != Silence::kNone)
    refuse("a join that timed out is aborted, and is no step; leave it out");
}

std::vector<std::string> TraceReader::warnings() const {
  std::vector<std::string> all = records_.warnings();
  all.insert(all.end(), warnings_.begin(), warnings_.end());
  return all;
}

bool TraceReader::advance() {
  if (!status_.ok()) return false;
  if (records_.advance()) return true;
  status_ = records_.status();
  return false;
}

void TraceReader::read_header(std::optional<IdBase> ids) {
  if (!advance() || !line()[TraceField::kFormat].is_given()) {
    return refuse(absl::StrCat("no header; a trace begins with a line such as ", kSampleHeader));
  }
  header_ = read_header_line();
  header_.ids = read_id_base();
  while (advance()) {
    if (!records_.is_merged() || !line().is_header()) {
      line_waits_ = true;
      break;
    }
    const TraceHeader other = read_header_line();
    const auto settings = [](const TraceHeader& header) {
      return std::tie(header.bits, header.r, header.variant, header.starts_single);
    };
    if (settings(other) != settings(header_) || read_id_base() != header_.ids)
      refuse("this header differs from that of " + std::string(header_.place.file));
  }
  notation_ = IdNotation(header_.bits, ids ? ids : header_.ids);
}

std::optional<IdBase> TraceReader::read_id_base() {
  const TraceValue& ids = line()[TraceField::kIds];
  if (!ids.is_given()) return std::nullopt;
  const std::optional<IdBase> base = id_base_named(ids.text);
  if (!base && warnings_.empty())
    warnings_.push_back("\"ids\": " + quote(ids.text) +
                        " is neither hex nor decimal, and is ignored");
  return base;
}

TraceHeader TraceReader::read_header_line() {
  TraceHeader header;
  header.place = records_.place();
  if (const TraceValue& format = line()[TraceField::kFormat]; !find_name(kFormats, format.text)) {
    refuse(TraceField::kFormat, format, "is not " + std::string(kTraceFormat));
  }
  const TraceValue& version = required(TraceField::kVersion);
  if (version.text != std::to_string(kTraceVersion)) {
    refuse(TraceField::kVersion, version,
           absl::StrCat("is not supported; this program reads version ", kTraceVersion));
  }
  header.bits = static_cast<int>(read_count(TraceField::kBits, WideId::kBits));
  header.r = read_count(TraceField::kR, kMaxR);
  if (const TraceValue& start = line()[TraceField::kStart]; start.is_given()) {
    const std::optional<std::size_t> index = find_name(kStarts, start.text);
    if (!index) refuse(TraceField::kStart, start, "is neither ring nor single");
    header.starts_single = index == 1U;
  }
  if (const TraceValue& variant = line()[TraceField::kVariant]; variant.is_given()) {
    header.variant = variant.text;
  }
  return header;
}

void TraceReader::read_start() {
  absl::btree_map<WideId, Place> place_of;
  while (std::exchange(line_waits_, false) || advance()) {
    if (!line().is_init()) {
      line_waits_ = true;
      break;
    }
    WideId node;
    std::optional<WideId> prdc;
    read_id(TraceField::kNode, required(TraceField::kNode), node);
    read_prdc(prdc);
    const std::span<const WideId> succ = read_succ();
    if (succ.size() > header_.r) {
      refuse(absl::StrCat("\"succ\" has ", succ.size(), " entries, but the header's r is ",
                          header_.r));
    }
    last_init_ = records_.place();
    if (const auto [first, is_new] = place_of.emplace(node, last_init_); !is_new) {
      refuse(absl::StrCat("node ", notation_.write(node), " has an init already, on ",
                          records_.describe(first->second)));
    }
    start_.push_back({node, {prdc, {succ.begin(), succ.end()}}});
  }
  if (absl::IsDataLoss(status_)) {
    status_ = absl::DataLossError(
        absl::StrCat(status_.message(), "; that is before the first step, so nothing was judged"));
  }
  if (!start_.empty()) return;
  // A misspelt init is better named as that.
  if (line_waits_) read_op();
  refuse("no init line; the header must be followed by one for each member at the start");
}

const TraceValue& TraceReader::required(TraceField field) {
  const TraceValue& value = line()[field];
  if (value.type == TraceValue::Type::kAbsent) refuse_as_missing(field);
  return value;
}

void TraceReader::refuse_as_missing(TraceField field) {
  std::string cause = "the field " + field_name(field) + " is missing";
  for (const std::string_view name : line().unknown_fields()) {
    if (field_meant_by(name) != field) continue;
    return refuse(cause + "; write that for " + quote(name));
  }
  refuse(cause);
}

std::size_t TraceReader::read_count(TraceField field, std::size_t most) {
  const TraceValue& value = required(field);
  std::size_t count = 0;
  if (!absl::SimpleAtoi(std::string(value.text), &count) || count < 1 || count > most) {
    refuse(field, value, absl::StrCat("is not a whole number from 1 to ", most));
  }
  return count;
}

void TraceReader::read_id(TraceField field, const TraceValue& value, WideId& id) {
  const bool is_string = value.type == TraceValue::Type::kString;
  if (!notation_.read(value.text, is_string, id)) [[unlikely]]
    refuse(field, value, notation_.objection_to(value.text, is_string));
}

void TraceReader::read_prdc(std::optional<WideId>& prdc) {
  const TraceValue& value = line()[TraceField::kPrdc];
  if (is_no_node(value)) return prdc.reset();
  read_id(TraceField::kPrdc, value, prdc.emplace());
}

std::span<const WideId> TraceReader::read_succ() {
  // Null stands for an empty list, or for an empty place in one.
  const TraceValue& list = required(TraceField::kSucc);
  if (list.is_given() && list.type != TraceValue::Type::kList) {
    refuse(TraceField::kSucc, list, "is not a list of identifiers");
  }
  succ_.clear();
  for (const TraceValue& entry : line().succ()) {
    if (status_.ok() && !is_no_node(entry)) read_id(TraceField::kSucc, entry, succ_.emplace_back());
  }
  return succ_;
}

Op TraceReader::read_op() {
  if (line().is_header()) refuse("a second header; a file holds one trace");
  const TraceValue& op = required(TraceField::kOp);
  if (const auto index = find_name(kOpNames, op.text)) return static_cast<Op>(*index);
  if (line().is_init()) refuse("an init after a step; a node that comes later must join");
  const auto append = [](std::string* out, std::string_view each) { out->append(each); };
  refuse(TraceField::kOp, op,
         "is unknown; use one of init, " + absl::StrJoin(kOpNames, ", ", append));
  return Op::kFail;
}

Silence TraceReader::read_silence() {
  const TraceValue& timeout = line()[TraceField::kTimeout];
  if (!timeout.is_given()) return Silence::kNone;
  const std::optional<std::size_t> index = find_name(kTimeouts, timeout.text);
  if (!index) refuse(TraceField::kTimeout, timeout, "is neither ignored nor presumed");
  return index == 0U ? Silence::kIgnored : Silence::kPresumed;
}

void TraceReader::refuse(std::string_view cause) {
  if (status_.ok()) status_ = records_.error(cause);
}

void TraceReader::refuse(TraceField field, const TraceValue& value, std::string_view complaint) {
  refuse(field_name(field) + ": " + quote(value.text) + " " + std::string(complaint));
}

}  // namespace chord
