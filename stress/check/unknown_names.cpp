#include "check/unknown_names.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_cat.h>

#include <algorithm>
#include <utility>

#include "common/line_reader.h"

namespace chord {
namespace {

// True if one letter is added, dropped or changed, or two neighbouring letters are swapped.
bool is_one_slip_from(std::string_view a, std::string_view b) {
  while (!a.empty() && !b.empty() && a.front() == b.front()) {
    a.remove_prefix(1);
    b.remove_prefix(1);
  }
  while (!a.empty() && !b.empty() && a.back() == b.back()) {
    a.remove_suffix(1);
    b.remove_suffix(1);
  }
  if (a.size() == 2 && b.size() == 2) return a[0] == b[1] && a[1] == b[0];
  return a.size() <= 1 && b.size() <= 1;
}

}  // namespace

std::optional<TraceField> field_meant_by(std::string_view name) {
  constexpr std::array<std::pair<std::string_view, TraceField>, 8> kBeginnings = {
      {{"pred", TraceField::kPrdc},
       {"prev", TraceField::kPrdc},
       {"suc", TraceField::kSucc},
       {"oper", TraceField::kOp},
       {"node", TraceField::kNode},
       {"peer", TraceField::kPeer},
       {"timestamp", TraceField::kTime},
       {"timed", TraceField::kTimeout}}};
  const std::string lower = absl::AsciiStrToLower(std::string(name));
  for (const auto& [beginning, field] : kBeginnings) {
    if (lower.starts_with(beginning)) return field;
  }
  for (std::size_t i = 0; i < kTraceFieldNames.size(); ++i) {
    // Any short name is close to a short one.
    if (kTraceFieldNames[i].size() > 3 && is_one_slip_from(kTraceFieldNames[i], lower))
      return static_cast<TraceField>(i);
  }
  return std::nullopt;
}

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

// A logger's many fields must not crowd out a misspelt one.
bool UnknownFields::has_room_for(std::string_view name) {
  constexpr std::size_t kNamed = 8;
  if (fields_.size() < kNamed || (fields_.size() < 2 * kNamed && field_meant_by(name))) return true;
  has_more_ = true;
  return false;
}

std::vector<std::string> UnknownFields::warnings() const {
  std::vector<std::string> sentences;
  for (const Field& field : fields_) {
    std::string& sentence = sentences.emplace_back(
        absl::StrCat("the unknown field ", quote(field.name), " was ignored on ", field.first_place,
                     field.uses > 1 ? absl::StrCat(" and ", field.uses - 1, " more") : ""));
    if (const std::optional<TraceField> meant = field_meant_by(field.name))
      absl::StrAppend(&sentence, "; did you mean ", quoted_name(*meant), "?");
  }
  if (has_more_) sentences.emplace_back("more unknown fields were ignored than are named here");
  return sentences;
}

}  // namespace chord
