#include "check/trace_checker.h"

#include <absl/strings/str_cat.h>

#include "check/implied_steps.h"
#include "registry/variants.h"

namespace chord {
namespace {

constexpr const char* kPaperProtocol = "correct";

}  // namespace

absl::StatusOr<TraceChecker> TraceChecker::create(const TraceReader& reader,
                                                  const std::optional<std::string>& protocol) {
  const TraceHeader& header = reader.header();
  auto variant = make_variant(protocol.value_or(header.variant.value_or(kPaperProtocol)));
  if (!variant.ok()) variant = make_variant(kPaperProtocol);
  if (const std::string why = reason_to_reject_r(**variant, header.r); !why.empty())
    return input_error(header.place.file, header.place.line, why);
  return TraceChecker(reader, **variant);
}

TraceChecker::TraceChecker(const TraceReader& reader, const Variant& variant)
    : protocol_(variant.name()),
      checker_(standard_for(variant, reader.header().bits, reader.header().r,
                            reader.header().starts_single),
               reader.start()) {
  place_fault(reader.last_init());
}

bool TraceChecker::is_paper() const { return protocol_ == kPaperProtocol; }

absl::Status TraceChecker::take_steps(TraceReader& reader, const Observer& observer) {
  // A variant's trace comes from this program, which leaves nothing out.
  const bool may_leave_out = is_paper();
  Place last;
  while (const TraceStep* next = reader.next()) {
    if (may_leave_out && !fault_) take_implied_steps(checker_, next->step);
    const bool changed = checker_.take(next->step);
    ++steps_;
    last = {next->file, next->line};
    place_fault(last);
    if (observer) observer(*next, changed);
  }
  const absl::Status& ending = reader.status();
  if (!ending.ok() && !absl::IsDataLoss(ending)) return ending;
  if (steps_ > 0) checker_.audit();
  place_fault(last);
  warnings_ = reader.warnings();
  if (ending.ok()) return ending;
  if (!fault_) {
    return absl::DataLossError(
        absl::StrCat(ending.message(), "; it held for the ", steps_,
                     steps_ == 1 ? " step" : " steps", " before that, up to line ", last.line,
                     reader.is_merged() ? " of " + std::string(last.file) : ""));
  }
  warnings_.insert(warnings_.begin(),
                   absl::StrCat(ending.message(), "; only the steps before that were judged"));
  return absl::OkStatus();
}

void TraceChecker::place_fault(const Place& place) {
  if (fault_ || !checker_.fault()) return;
  fault_ = checker_.fault();
  fault_->step = steps_;
  fault_->line = place.line;
  fault_file_ = place.file;
  // In a broken ring each later step could cost a walk round all of it.
  checker_.stop_counting();
}

}  // namespace chord
