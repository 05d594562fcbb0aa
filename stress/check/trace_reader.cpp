#include "check/trace_reader.h"

#include <absl/container/btree_map.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>

#include <tuple>

namespace chord {
namespace {

constexpr std::array<std::string_view, 2> kTimeouts = {"ignored", "presumed"};
constexpr std::array<std::string_view, 2> kStarts = {"ring", "single"};

}  // namespace

absl::StatusOr<TraceReader> TraceReader::open(RecordStream records, std::optional<IdBase> ids) {
  TraceReader reader(std::move(records));
  reader.read_header(ids);
  reader.read_start();
  if (!reader.status().ok()) return reader.status();
  return reader;
}

const TraceStep* TraceReader::next() {
  if (!advance()) return nullptr;
  read_step(step_.step);
  step_.line = records().place().line;
  step_.file = records().place().file;
  return status().ok() ? &step_ : nullptr;
}

void TraceReader::read_step(BasicStep<WideId>& step) {
  step.op = read_op();
  read_id(TraceField::kNode, required(TraceField::kNode), step.node);
  if (step.op == Op::kFail) {
    step = {.op = Op::kFail, .node = step.node, .prdc = std::nullopt, .succ = {}};
    return;
  }
  read_id(TraceField::kPeer, required(TraceField::kPeer), step.peer);
  // Taking a forgotten field for "no predecessor" would report a false fault.
  required(TraceField::kPrdc);
  read_optional_id(TraceField::kPrdc, step.prdc);
  step.succ = read_succ();
  step.silence = read_silence();
  if (step.op == Op::kJoin && step.silence != Silence::kNone)
    refuse("a join that timed out is aborted, and is no step; leave it out");
}

void TraceReader::read_header(std::optional<IdBase> ids) {
  read_headers(LogFormat::kTrace, ids, [this](bool is_first) {
    const TraceHeader header = read_header_line();
    if (is_first) header_ = header;
    const auto settings = [](const TraceHeader& each) {
      return std::tie(each.r, each.variant, each.starts_single);
    };
    return settings(header) == settings(header_);
  });
  header_.bits = bits();
}

TraceHeader TraceReader::read_header_line() {
  TraceHeader header;
  header.place = records().place();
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
  while (advance()) {
    if (!line().is_init()) {
      step_back();
      break;
    }
    WideId node;
    std::optional<WideId> prdc;
    read_id(TraceField::kNode, required(TraceField::kNode), node);
    read_optional_id(TraceField::kPrdc, prdc);
    const std::span<const WideId> succ = read_succ();
    if (succ.size() > header_.r) {
      refuse(absl::StrCat("\"succ\" has ", succ.size(), " entries, but the header's r is ",
                          header_.r, "; --settled allows that"));
    }
    last_init_ = records().place();
    if (const auto [first, is_new] = place_of.emplace(node, last_init_); !is_new) {
      refuse(absl::StrCat("node ", notation().write(node), " has an init already, on ",
                          records().describe(first->second)));
    }
    start_.push_back({node, {prdc, {succ.begin(), succ.end()}}});
  }
  explain_cut("that is before the first step, so nothing was judged");
  if (!start_.empty()) return;
  // If the next line is a misspelt init, its unknown op makes the better error.
  if (advance()) read_op();
  refuse("no init line; the header must be followed by one for each member at the start");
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

}  // namespace chord
