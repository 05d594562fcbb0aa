#include "check/log_ops.h"

#include <absl/strings/ascii.h>

#include <algorithm>

#include "check/unknown_fields.h"

namespace chord {

bool is_off_topic(const TraceLine& line) {
  const TraceValue& op = line[TraceField::kOp];
  if (op.type != TraceValue::Type::kString || line[TraceField::kSucc].is_given() ||
      line[TraceField::kOwner].is_given() || find_name(kLogOps, op.text)) {
    return false;
  }
  const std::string lower =
      absl::AsciiStrToLower(absl::StripAsciiWhitespace({op.text.data(), op.text.size()}));
  // "failed" may well be a failure, but "lookup-started" is another event.
  const bool is_one_word = std::ranges::all_of(lower, absl::ascii_isalpha);
  return std::ranges::none_of(kLogOps, [&](std::string_view known) {
    return is_one_slip_from(known, lower) || (is_one_word && lower.starts_with(known));
  });
}

}  // namespace chord
