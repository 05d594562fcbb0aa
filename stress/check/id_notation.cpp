#include "check/id_notation.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>

#include <algorithm>
#include <array>

#include "check/trace_line.h"
#include "formats/parse_id.h"

namespace chord {
namespace {

bool is_all_decimal(std::string_view text) {
  return !text.empty() && text.find_first_not_of("0123456789") == std::string_view::npos;
}

bool is_all_hex(std::string_view text) {
  return !text.empty() &&
         text.find_first_not_of("0123456789abcdefABCDEF") == std::string_view::npos;
}

std::string_view digits_of(std::string_view text) {
  if (has_hex_prefix(text)) text.remove_prefix(2);
  return text;
}

}  // namespace

std::optional<IdBase> id_base_named(std::string_view name) {
  constexpr std::array<std::string_view, 2> kNames = {"decimal", "hex"};
  const std::optional<std::size_t> index = find_name(kNames, name);
  return index ? std::optional(static_cast<IdBase>(*index)) : std::nullopt;
}

IdNotation::IdNotation(int bits, std::optional<IdBase> base) : bits_(bits), base_(base) {
  for (auto bit = static_cast<std::size_t>(bits); bit < WideId::kBits; ++bit)
    excess_.words[3 - bit / 64] |= std::uint64_t{1} << (bit % 64);
}

bool IdNotation::read(std::string_view text, bool is_string, WideId& id) {
  // Zero says nothing about the notation: printf's "%#x" gives it no prefix.
  if (!has_read_ && text != "0") learn_from_first(text, is_string);
  if (!parse(text, is_string, id)) return false;
  if (is_hex(text, is_string) == writes_hex_) {
    const std::string_view digits = digits_of(text);
    fewest_digits_ = std::min(fewest_digits_, digits.size());
    if (digits[0] == '0' && digits.size() > 1) padded_ = true;
    if (writes_hex_ && letters_ == Letters::kUnseen) learn_letters(digits);
  }
  return true;
}

bool IdNotation::parse(std::string_view text, bool is_string, WideId& id) const {
  const std::string_view digits = digits_of(text);
  if (!(is_hex(text, is_string) ? parse_hex(digits, id) : parse_decimal(digits, id))) return false;
  return ((id.words[0] & excess_.words[0]) | (id.words[1] & excess_.words[1]) |
          (id.words[2] & excess_.words[2]) | (id.words[3] & excess_.words[3])) == 0;
}

std::string IdNotation::reason_to_reject(std::string_view text, bool is_string) const {
  const bool hex = is_hex(text, is_string);
  if (hex ? is_all_hex(digits_of(text)) : is_all_decimal(text)) {
    return absl::StrCat("does not fit in the header's ", bits_, " bits",
                        hex && !has_hex_prefix(text) ? " as hex" : "");
  }
  if (is_string && is_all_hex(text)) {
    return "is not an identifier in decimal; if the file's are hex, give --ids hex, or put "
           "\"ids\":\"hex\" in the header";
  }
  return "is not an identifier; write decimal or hex digits only";
}

std::string IdNotation::write(const WideId& id) const {
  std::string digits;
  if (writes_hex_) {
    for (const std::uint64_t word : id.words) absl::StrAppendFormat(&digits, "%016x", word);
    digits.erase(0, std::min(digits.find_first_not_of('0'), digits.size() - 1));
    if (letters_ == Letters::kUpper) absl::AsciiStrToUpper(&digits);
  } else {
    digits = to_text(id);
  }
  if (padded_ && digits.size() < fewest_digits_)
    digits.insert(0, fewest_digits_ - digits.size(), '0');
  return prefix_ + digits;
}

void IdNotation::learn_from_first(std::string_view text, bool is_string) {
  has_read_ = true;
  if (!base_ && is_string && is_all_hex(text) && !is_all_decimal(text)) base_ = IdBase::kHex;
  writes_hex_ = is_hex(text, is_string);
  if (has_hex_prefix(text)) prefix_ = text.substr(0, 2);
}

void IdNotation::learn_letters(std::string_view digits) {
  const auto* letter = std::ranges::find_if(digits, [](char c) { return c > '9'; });
  if (letter != digits.end()) letters_ = *letter < 'a' ? Letters::kUpper : Letters::kLower;
}

bool IdNotation::is_hex(std::string_view text, bool is_string) const {
  return has_hex_prefix(text) || (is_string && base_ == IdBase::kHex);
}

}  // namespace chord
