// Text as editors and shells save it.
#pragma once

#include <string>
#include <string_view>

namespace chord::test {

inline std::string utf16_bytes(std::u16string_view text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    bytes += static_cast<char>(big_endian ? unit >> 8U : unit);
    bytes += static_cast<char>(big_endian ? unit : unit >> 8U);
  }
  return bytes;
}

inline std::u16string widened(std::string_view ascii) { return {ascii.begin(), ascii.end()}; }

}  // namespace chord::test
