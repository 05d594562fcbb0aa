#include "check/observation_checker.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_cat.h>

#include <algorithm>

#include "spec/any_chord/shape.h"

namespace chord {
namespace {

// A joiner is a straggler for a while, and may begin as a ring of one.
bool is_split_or_loop(const any::Shape& shape) {
  if (shape.rings.size() > 1 && shape.rings[1].members.size() > 1) return true;
  return !shape.rings.empty() && shape.rings[0].turns > 1;
}

// The message will be shown on a terminal, so control characters must go.
std::string without_controls(std::string_view message) {
  std::string text(message);
  std::ranges::replace_if(
      text, [](unsigned char c) { return absl::ascii_iscntrl(c) && c != '\n'; }, ' ');
  return text;
}

}  // namespace

absl::StatusOr<Findings> ObservationChecker::check(ObservationReader& reader,
                                                   const Observer& observer) {
  ObservationChecker checker;
  while (const Observation* next = reader.next()) {
    checker.step_ = next->step;
    checker.place_ = next->place;
    const bool matters =
        std::visit([&](const auto& seen) { return checker.take(seen); }, next->what);
    if (matters && observer) observer(*next, checker);
  }
  const absl::Status& ending = reader.status();
  if (!ending.ok() && !absl::IsDataLoss(ending)) return ending;
  if (!ending.ok() && !checker.has_fault()) {
    return absl::DataLossError(absl::StrCat(ending.message(), "; no fault was found before that"));
  }
  Findings& findings = checker.findings_;
  findings.last = checker.ring_here();
  findings.ends_settled = checker.settled_;
  findings.is_trace = reader.format() == LogFormat::kTrace;
  findings.r = reader.r();
  findings.names = reader.take_names();
  findings.file_warnings = reader.warnings();
  if (!ending.ok()) {
    findings.file_warnings.insert(
        findings.file_warnings.begin(),
        absl::StrCat(ending.message(), "; only the lines before that were judged"));
  }
  return std::move(findings);
}

bool ObservationChecker::take(const SeenState& state) {
  const ObservedRing::Change change = ring_.set_state(state);
  if (change == ObservedRing::Change::kNone) return false;
  if (change == ObservedRing::Change::kJoined) unsettle();
  if (settled_) {
    judge_ring();
  } else if (step_ > 0) {
    // A trace's start state is one instant, however many lines it takes.
    watch_shape();
  }
  return true;
}

bool ObservationChecker::take(const SeenFailure& failure) {
  if (!ring_.remove(failure.node)) {
    if (!findings_.stray_failures) findings_.stray_failures = {here(), failure.node};
    ++findings_.stray_failures->count;
    return false;
  }
  unsettle();
  watch_shape();
  return true;
}

bool ObservationChecker::take(const SeenSettled& /*settled*/) {
  if (std::exchange(settled_, true)) return false;
  findings_.unsettled_since.reset();
  if (ring_.size() > 0) findings_.has_judged = true;
  judge_ring();
  return true;
}

bool ObservationChecker::take(const SeenLookup& lookup) {
  // With no members no key has an owner.
  if (ring_.size() == 0) return false;
  LookupTally& tally = settled_ ? findings_.settled_lookups : findings_.churn_lookups;
  ++tally.count;
  const WideId& expected = ring_.owner_of(lookup.key);
  if (lookup.owner == expected) return false;
  if (tally.wrong++ < (settled_ ? LookupTally::kKept : 1)) {
    tally.first_wrong.push_back({here(), lookup.node, lookup.key,
                                 std::string(lookup.key_as_written), lookup.owner, expected});
  }
  if (!settled_ || has_fault()) return false;
  report_fault(Findings::Cause::kWrongOwner);
  return true;
}

bool ObservationChecker::take(const SeenFault& fault) {
  if (findings_.logged) return false;
  findings_.logged = {here(),
                      {fault.verdict, std::string(fault.property), step_,
                       without_controls(fault.message), place_.line},
                      fault.node};
  report_fault(Findings::Cause::kLogged);
  return true;
}

void ObservationChecker::unsettle() {
  if (std::exchange(settled_, false)) findings_.unsettled_since = here();
  may_mend_ = false;
}

void ObservationChecker::judge_ring() {
  if (!findings_.wrong_ring) {
    if (ring_.is_right()) return;
    findings_.wrong_ring = ring_here();
    may_mend_ = true;
    report_fault(Findings::Cause::kWrongRing);
  } else if (may_mend_ && ring_.is_right()) {
    findings_.mended = here();
    may_mend_ = false;
  }
}

void ObservationChecker::watch_shape() {
  visits_left_ += kVisitsForChange;
  if (findings_.misshapen || visits_left_ < ring_.size()) return;
  visits_left_ -= ring_.size();
  RingAt ring = ring_here();
  if (is_split_or_loop(any::shape_of(ring.members))) findings_.misshapen = std::move(ring);
}

void ObservationChecker::report_fault(Findings::Cause cause) {
  if (!has_fault()) findings_.cause = cause;
}

RingAt ObservationChecker::ring_here() const {
  return {here(), ring_.members(), ring_.reports_predecessors()};
}

}  // namespace chord
