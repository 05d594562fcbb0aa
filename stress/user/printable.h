#pragma once

#include <absl/strings/ascii.h>

#include <string>
#include <string_view>

namespace chord::hosts {

// A host's own text, made safe for a terminal.
inline std::string printable(std::string_view text) {
  std::string safe(absl::StripTrailingAsciiWhitespace({text.data(), text.size()}));
  for (char& c : safe) {
    if (absl::ascii_iscntrl(static_cast<unsigned char>(c)) && c != '\n' && c != '\t') c = '?';
  }
  return safe;
}

inline std::string start_of(std::string_view text, std::size_t shown = 300) {
  return printable(text.substr(0, shown)) + (text.size() > shown ? "..." : "");
}

}  // namespace chord::hosts
