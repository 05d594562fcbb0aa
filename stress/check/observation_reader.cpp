#include "check/observation_reader.h"

#include <absl/strings/ascii.h>

#include <algorithm>

#include "check/unknown_names.h"
#include "spec/steps/step.h"

namespace chord {
namespace {

bool is_property_name(const TraceValue& value) {
  constexpr std::size_t kLongest = 64;
  return value.type == TraceValue::Type::kString && !value.text.empty() &&
         value.text.size() <= kLongest && std::ranges::all_of(value.text, [](unsigned char c) {
           return absl::ascii_isalnum(c) || c == '-' || c == '_';
         });
}

}  // namespace

absl::StatusOr<bool> is_judged_as_any_chord(RecordStream& records,
                                            const ObservationOptions& options,
                                            bool names_protocol) {
  const bool is_any = options.settled_at_end || format_of(records) == LogFormat::kObservations;
  if (!is_any || !names_protocol) return is_any;
  return absl::InvalidArgumentError(
      "--protocol: observations and --settled are judged alike for every Chord; leave it out");
}

absl::StatusOr<ObservationReader> ObservationReader::open(RecordStream records,
                                                          const ObservationOptions& options) {
  const LogFormat format = format_of(records);
  if (format == LogFormat::kObservations) records.pass_over_off_topic_lines();
  ObservationReader reader(std::move(records), format, options.settled_at_end);
  reader.read_headers(format, options.ids, [&](bool) {
    if (!reader.line()[TraceField::kR].is_given()) return true;
    const std::size_t r = reader.read_count(TraceField::kR, kMaxR);
    return std::exchange(reader.r_, r).value_or(r) == r;
  });
  if (!reader.status().ok()) return reader.status();
  return reader;
}

const Observation* ObservationReader::next() {
  if (!advance()) return finish();
  observation_.place = {is_merged() ? records().place().file : "", records().place().line};
  if (line().is_header()) {
    refuse("a second header; to merge logs, name them as separate files");
  } else if (format_ == LogFormat::kTrace) {
    read_trace_line();
  } else {
    read_observation();
    read_host();
  }
  return status().ok() ? &observation_ : nullptr;
}

const Observation* ObservationReader::finish() {
  if (format_ == LogFormat::kTrace && inits_.empty())
    refuse("no init line; the header must be followed by one for each member at the start");
  if (!status().ok() || !std::exchange(owes_settled_, false)) return nullptr;
  observation_.what = SeenSettled{};
  return &observation_;
}

void ObservationReader::read_observation() {
  ++observation_.step;
  const TraceValue& op = required(TraceField::kOp);
  const std::optional<std::size_t> index = find_name(kLogOps, op.text);
  if (!index) {
    return refuse(TraceField::kOp, op,
                  "is unknown; use one of state, join, fail, leave, settled, lookup, fault");
  }
  switch (static_cast<LogOp>(*index)) {
    case LogOp::kState: return read_state(true);
    case LogOp::kJoin: return read_state(false);
    case LogOp::kFail:
    case LogOp::kLeave: return read_failure();
    case LogOp::kLookup: return read_lookup();
    case LogOp::kFault: return read_fault();
    case LogOp::kSettled: break;
  }
  observation_.what = SeenSettled{};
}

void ObservationReader::read_trace_line() {
  if (line().is_init()) {
    if (observation_.step > 0) refuse("an init after a step; a node that comes later must join");
    read_state(true);
    const WideId& node = std::get<SeenState>(observation_.what).node;
    if (const auto [first, is_new] = inits_.emplace(node, records().place()); !is_new) {
      refuse("node " + notation().write(node) + " has an init already, on " +
             records().describe(first->second));
    }
    return;
  }
  ++observation_.step;
  const TraceValue& op = required(TraceField::kOp);
  const std::optional<std::size_t> index = find_name(kOpNames, op.text);
  if (!index) {
    return refuse(TraceField::kOp, op,
                  "is neither init nor a step of the paper's; a log of states has the format " +
                      std::string(kObservationsFormat));
  }
  if (static_cast<Op>(*index) == Op::kFail) return read_failure();
  read_state(true);
}

void ObservationReader::read_state(bool needs_list) {
  SeenState& state = observation_.what.emplace<SeenState>();
  read_id(TraceField::kNode, required(TraceField::kNode), state.node);
  read_optional_id(TraceField::kPrdc, state.prdc);
  // Taking a forgotten or misspelt field for an empty list would report a false fault.
  const auto means_list = [](auto name) { return field_meant_by(name) == TraceField::kSucc; };
  if (needs_list || line()[TraceField::kSucc].is_given() ||
      std::ranges::any_of(line().unknown_fields(), means_list)) {
    state.succ = read_succ();
  }
}

void ObservationReader::read_failure() {
  read_id(TraceField::kNode, required(TraceField::kNode),
          observation_.what.emplace<SeenFailure>().node);
}

void ObservationReader::read_lookup() {
  SeenLookup& lookup = observation_.what.emplace<SeenLookup>();
  read_optional_id(TraceField::kNode, lookup.node);
  const TraceValue& key = required(TraceField::kKey);
  required(TraceField::kOwner);
  read_optional_id(TraceField::kOwner, lookup.owner);
  read_key(key, lookup.key);
  lookup.key_as_written = key.text;
}

void ObservationReader::read_fault() {
  constexpr std::array kVerdicts = {name_of(Verdict::kViolated),
                                    name_of(Verdict::kAssumptionBroken)};
  SeenFault& fault = observation_.what.emplace<SeenFault>();
  const TraceValue& verdict = required(TraceField::kVerdict);
  const std::optional<std::size_t> index = find_name(kVerdicts, verdict.text);
  if (!index) refuse(TraceField::kVerdict, verdict, "is neither violated nor assumption-broken");
  fault.verdict = index == 0U ? Verdict::kViolated : Verdict::kAssumptionBroken;
  const TraceValue& property = required(TraceField::kProperty);
  if (!is_property_name(property))
    refuse(TraceField::kProperty, property, "is not a name of one word, such as Crash");
  fault.property = property.text;
  const TraceValue& message = required(TraceField::kMessage);
  if (message.type != TraceValue::Type::kString)
    refuse(TraceField::kMessage, message, "is not a string");
  fault.message = message.text;
  read_optional_id(TraceField::kNode, fault.node);
}

void ObservationReader::read_host() {
  const std::string_view name = line().extra_text(kHostField);
  if (name.empty()) return;
  const TraceValue& node = line()[TraceField::kNode];
  if (WideId id; notation().parse(node.text, node.type == TraceValue::Type::kString, id))
    names_.set(id, name);
}

}  // namespace chord
