#include "trace/parse_id.h"

#include <absl/numeric/int128.h>
#include <absl/strings/str_cat.h>

#include <bit>
#include <charconv>

namespace chord {
namespace {

// Returns false on overflow.
bool multiply_and_add(WideId& id, std::uint64_t factor, std::uint64_t carry) {
  for (std::size_t word = id.words.size(); word-- > 0;) {
    const absl::uint128 value = absl::uint128(id.words[word]) * factor + carry;
    id.words[word] = absl::Uint128Low64(value);
    carry = absl::Uint128High64(value);
  }
  return carry == 0;
}

int width_of(const WideId& id) {
  int width = WideId::kBits;
  for (const std::uint64_t word : id.words) {
    width -= std::countl_zero(word);
    if (word != 0) break;
  }
  return width;
}

}  // namespace

absl::StatusOr<WideId> parse_wide_id(std::string_view text, int bits) {
  // So many digits fit in a word in either base.
  constexpr std::size_t kDigitsAtOnce = 15;
  const bool hex = text.starts_with("0x") || text.starts_with("0X");
  const unsigned base = hex ? 16 : 10;
  if (hex) text.remove_prefix(2);
  WideId id;
  bool fits = true;
  do {
    const std::string_view digits = text.substr(0, kDigitsAtOnce);
    const char* end = digits.data() + digits.size();
    std::uint64_t value = 0;
    const auto read = std::from_chars(digits.data(), end, value, static_cast<int>(base));
    if (read.ec != std::errc() || read.ptr != end) {
      return absl::InvalidArgumentError(
          "is not an identifier; write decimal digits only, or hex digits after 0x");
    }
    std::uint64_t factor = 1;
    for (std::size_t i = 0; i < digits.size(); ++i) factor *= base;
    fits = fits && multiply_and_add(id, factor, value);
    text.remove_prefix(digits.size());
  } while (!text.empty());
  if (fits && width_of(id) <= bits) return id;
  return absl::InvalidArgumentError(absl::StrCat("does not fit in the header's ", bits, " bits"));
}

}  // namespace chord
