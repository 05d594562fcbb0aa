#include "trace/trace_judge.h"

#include <absl/strings/str_cat.h>

#include "harness/variants.h"
#include "trace/implied_steps.h"

namespace chord {
namespace {

constexpr const char* kPaperProtocol = "correct";

}  // namespace

absl::StatusOr<TraceJudge> TraceJudge::create(const TraceReader& reader,
                                              const std::optional<std::string>& protocol) {
  const TraceHeader& header = reader.header();
  auto variant = make_variant(protocol.value_or(header.variant.value_or(kPaperProtocol)));
  if (!variant.ok()) variant = make_variant(kPaperProtocol);
  if (standard_for(**variant, header.bits, header.r).original && header.r != 2) {
    return input_error(reader.name(), header.line,
                       absl::StrCat("the protocol ", (*variant)->name(),
                                    " has two successors, but the header's r is ", header.r));
  }
  return TraceJudge(reader, **variant);
}

TraceJudge::TraceJudge(const TraceReader& reader, const Variant& variant)
    : protocol_(variant.name()),
      judge_(standard_for(variant, reader.header().bits, reader.header().r,
                          reader.header().starts_single),
             reader.start()),
      line_(reader.last_init_line()) {
  place_fault();
}

bool TraceJudge::is_paper() const { return protocol_ == kPaperProtocol; }

absl::Status TraceJudge::take_steps(TraceReader& reader, const Observer& observer) {
  // A variant's trace comes from this program, which leaves nothing out.
  const bool may_leave_out = is_paper();
  while (const std::optional<TraceStep> next = reader.next()) {
    if (may_leave_out && !fault_) take_implied_steps(judge_, next->step);
    const bool changed = judge_.take(next->step);
    ++steps_;
    line_ = next->line;
    place_fault();
    if (observer) observer(*next, changed);
  }
  if (!reader.status().ok()) return reader.status();
  if (steps_ > 0) judge_.audit();
  place_fault();
  return absl::OkStatus();
}

void TraceJudge::place_fault() {
  if (fault_ || !judge_.fault()) return;
  fault_ = judge_.fault();
  fault_->step = steps_;
  fault_->line = line_;
}

}  // namespace chord
