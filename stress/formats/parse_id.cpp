#include "formats/parse_id.h"

#include <absl/numeric/int128.h>

#include <algorithm>
#include <bit>
#include <cstring>

namespace chord {
namespace {

// Most of a trace is digits, so they are taken eight at a time, a byte of one word each.
constexpr std::size_t kGroup = 8;
constexpr std::uint64_t kEachByte = 0x0101010101010101;

// The first character is in the lowest byte.
std::uint64_t load_group(const char* text) {
  std::uint64_t group = 0;
  std::memcpy(&group, text, kGroup);
  return std::endian::native == std::endian::little ? group : __builtin_bswap64(group);
}

// The first `count` characters, 1 to 8, behind as many zeros as make a group.
std::uint64_t load_leading_group(std::string_view text, std::size_t count) {
  std::uint64_t group = '0' * kEachByte;
  if (text.size() >= kGroup)
    return load_group(text.data()) << (8 * (kGroup - count)) | group >> (8 * count - 1) >> 1U;
  for (const char c : text)
    group = group >> 8U | std::uint64_t{static_cast<std::uint8_t>(c)} << 56U;
  return group;
}

// The top bit of each byte that is from `low` to `high`. A byte past ASCII is never among them.
constexpr std::uint64_t bytes_in_range(std::uint64_t group, std::uint64_t low, std::uint64_t high) {
  const std::uint64_t ascii = group & (0x7f * kEachByte);
  return (ascii + (0x80 - low) * kEachByte) & ~(ascii + (0x7f - high) * kEachByte) & ~group &
         (0x80 * kEachByte);
}

// Joins neighbouring digits, then neighbouring pairs, then the two halves.
template <std::uint64_t kBase>
constexpr std::uint64_t value_of_digits(std::uint64_t digits) {
  digits = (digits * (kBase << 8U | 1U)) >> 8U & 0x00ff00ff00ff00ff;
  digits = (digits * (kBase * kBase << 16U | 1U)) >> 16U & 0x0000ffff0000ffff;
  return (digits * (kBase * kBase * kBase * kBase << 32U | 1U)) >> 32U;
}

template <std::uint64_t kBase>
[[gnu::always_inline]] inline bool parse_group(std::uint64_t group, std::uint64_t& value) {
  const std::uint64_t letters =
      kBase == 16 ? bytes_in_range(group | (0x20 * kEachByte), 'a', 'f') : 0;
  value = value_of_digits<kBase>((group & (0x0f * kEachByte)) + (letters >> 7U) * 9);
  return (bytes_in_range(group, '0', '9') | letters) == 0x80 * kEachByte;
}

// Returns false on overflow.
[[gnu::always_inline]] inline bool multiply_and_add(WideId& id, std::uint64_t factor,
                                                    std::uint64_t carry) {
  const auto apply = [&](std::uint64_t& word) {
    const absl::uint128 value = absl::uint128(word) * factor + carry;
    word = absl::Uint128Low64(value);
    carry = absl::Uint128High64(value);
  };
  apply(id.words[3]);
  if ((carry | id.words[2] | id.words[1] | id.words[0]) == 0) return true;
  apply(id.words[2]);
  apply(id.words[1]);
  apply(id.words[0]);
  return carry == 0;
}

template <std::uint64_t kBase>
bool parse_digits(std::string_view digits, WideId& id) {
  constexpr std::uint64_t kFourDigits = kBase * kBase * kBase * kBase;
  constexpr std::uint64_t kFactor = kFourDigits * kFourDigits;
  if (digits.empty()) return false;
  const std::size_t leading = (digits.size() - 1) % kGroup + 1;
  std::uint64_t value = 0;
  if (!parse_group<kBase>(load_leading_group(digits, leading), value)) return false;
  std::size_t at = leading;
  // Two groups fit in a word in either base.
  if (at < digits.size()) {
    std::uint64_t next = 0;
    if (!parse_group<kBase>(load_group(digits.data() + at), next)) return false;
    value = value * kFactor + next;
    at += kGroup;
  }
  id = {{0, 0, 0, value}};
  for (; at < digits.size(); at += kGroup) {
    if (!parse_group<kBase>(load_group(digits.data() + at), value) ||
        !multiply_and_add(id, kFactor, value))
      return false;
  }
  return true;
}

}  // namespace

bool parse_decimal(std::string_view digits, WideId& id) { return parse_digits<10>(digits, id); }
bool parse_hex(std::string_view digits, WideId& id) { return parse_digits<16>(digits, id); }

}  // namespace chord
