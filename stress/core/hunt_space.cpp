#include "core/hunt_space.h"

#include <absl/strings/match.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_split.h>
#include <absl/strings/strip.h>

#include <algorithm>
#include <bit>

namespace chord {
namespace {

std::string resolved(absl::string_view value, std::uint64_t cores, const Flags& flags) {
  if (value == "all") return absl::StrCat(std::max<std::uint64_t>(cores, 2));
  std::uint64_t base = 0;
  if (absl::ConsumePrefix(&value, "r+")) {
    base = number_of(flags, "--succ-list");
  } else if (absl::ConsumePrefix(&value, "least+")) {
    base = std::bit_width(std::max<std::uint64_t>(number_of(flags, "--nodes"), 2) - 1);
  } else {
    return std::string(value);
  }
  return absl::StrCat(base + std::stoull(std::string(value)));
}

}  // namespace

Setting values_of(const char* flag, const std::vector<const char*>& levels) {
  Setting setting;
  for (std::size_t level = 0; level < levels.size(); ++level) {
    for (const absl::string_view value : absl::StrSplit(levels[level], ' ', absl::SkipEmpty()))
      setting.push_back(
          {value == "-" ? "" : absl::StrCat(flag, " ", value), static_cast<int>(level)});
  }
  return setting;
}

Setting schedulers(const char* longest) {
  const std::string threads = absl::StrCat("--scheduler threads --duration ", longest);
  return {{"--scheduler random"},        {"--scheduler pct"},
          {"--scheduler random"},        {"--scheduler pct"},
          {"--scheduler random"},        {"--scheduler pct"},
          {threads + " --threads 2", 1}, {threads + " --threads all --placement ring", 3},
          {threads + " --threads 5", 4}};
}

Flags flags_in(const std::string& text) {
  Flags flags;
  std::string name;
  for (const absl::string_view word : absl::StrSplit(text, ' ', absl::SkipEmpty())) {
    if (absl::StartsWith(word, "--")) {
      flags[name = std::string(word)];
    } else {
      flags[name] = std::string(word);
    }
  }
  return flags;
}

std::uint64_t number_of(const Flags& flags, const char* name) {
  std::uint64_t number = 0;
  return flags.contains(name) && absl::SimpleAtoi(flags.at(name), &number) ? number : 0;
}

void apply(const Value& value, std::uint64_t cores, Flags& flags) {
  Flags own = flags_in(value.flags);
  for (auto& [name, text] : own) {
    text = resolved(text, cores, flags);
    if (flags.contains(name) && flags.at(name) != text) return;
  }
  flags.merge(own);
}

}  // namespace chord
