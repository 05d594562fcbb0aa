// For commands that a user is told to type.
#pragma once

#include <absl/strings/ascii.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_replace.h>

#include <algorithm>
#include <cerrno>
#include <string>
#include <string_view>

namespace chord {

// In quotes, if a shell would need them.
inline std::string shell_word(const std::string& text) {
  const auto is_plain = [](unsigned char c) {
    return absl::ascii_isalnum(c) || c == '/' || c == '.' || c == '-' || c == '_';
  };
  if (!text.empty() && std::all_of(text.begin(), text.end(), is_plain)) return text;
  return absl::StrCat("'", absl::StrReplaceAll(text, {{"'", R"('\'')"}}), "'");
}

// The same for a path, which must not pass for a flag.
inline std::string shell_path(const std::string& path) {
  return shell_word(path.starts_with('-') && path != "-" ? "./" + path : path);
}

// What to type to start this program again: a user's own knows protocols that `chord` does not.
inline std::string program_name() {
  return std::string_view(program_invocation_short_name) == "chord"
             ? "chord"
             : shell_word(program_invocation_name);
}

}  // namespace chord
