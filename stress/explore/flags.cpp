#include "explore/flags.h"

#include <absl/strings/ascii.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/strip.h>

#include <algorithm>
#include <cmath>

#include "core/flag_values.h"
#include "core/memory_limit.h"
#include "core/option_table.h"
#include "engine/thread_pool.h"
#include "explore/every_start.h"
#include "node/healing/healer.h"
#include "registry/variants.h"

namespace chord {
namespace {

// Enough for a node to join, fail and join again. With no limit, 4 identifiers take too long.
constexpr std::size_t kDefaultChangesWithMessages = 3;

// In bytes. A size needs its unit, since a bare number could be meant in any.
std::optional<double> parse_memory_size(const std::string& text) {
  const std::string lower = absl::AsciiStrToLower(text);
  absl::string_view rest = lower;
  if (!absl::ConsumeSuffix(&rest, "ib")) absl::ConsumeSuffix(&rest, "b");
  const std::size_t unit = rest.empty() ? std::string::npos : std::string("kmgt").find(rest.back());
  double number = 0;
  if (unit == std::string::npos || !absl::SimpleAtod(rest.substr(0, rest.size() - 1), &number) ||
      !std::isfinite(number))
    return std::nullopt;
  return std::ldexp(number, 10 * static_cast<int>(unit + 1));
}

absl::StatusOr<std::uint64_t> memory_flag(const Arguments& arguments, std::uint64_t least) {
  const std::uint64_t limit = memory_limit_bytes();
  const std::string least_text = absl::StrCat((least >> 20) + 1, "M");
  if (least > limit) {
    return absl::InvalidArgumentError(absl::StrCat("--threads: this search needs ", least_text,
                                                   " of memory, and only ", limit >> 20,
                                                   "M may be used; try fewer threads"));
  }
  const std::optional<std::string> text = arguments.get("--memory");
  if (!text) return std::max(least, limit / 2);
  const std::optional<double> bytes = parse_memory_size(*text);
  if (bytes && *bytes >= static_cast<double>(least) && *bytes <= static_cast<double>(limit))
    return static_cast<std::uint64_t>(*bytes);
  return absl::InvalidArgumentError(absl::StrCat("--memory: '", *text,
                                                 "' is not valid; use a size with its unit, from ",
                                                 least_text, " to ", limit >> 20, "M"));
}

absl::Status parse_explore_changes(const Arguments& arguments, explore::Scope& scope) {
  const std::optional<std::string> text = arguments.get("--changes");
  if (!text && scope.messages) scope.changes = kDefaultChangesWithMessages;
  if (!text || absl::AsciiStrToLower(*text) == "any") return absl::OkStatus();
  const auto changes = count_flag(arguments, "--changes", 0, 0, explore::kMaxChanges);
  if (!changes.ok())
    return absl::InvalidArgumentError(absl::StrCat(changes.status().message(), ", or any"));
  scope.changes = *changes;
  return absl::OkStatus();
}

absl::StatusOr<explore::Scope> parse_healing_scope(const Arguments& arguments) {
  for (const char* flag : {"--nodes", "--messages", "--changes"}) {
    if (arguments.has(flag))
      return absl::InvalidArgumentError(absl::StrCat(
          flag, ": a protocol that heals is tried from every connected state instead"));
  }
  const auto ids = count_flag(arguments, "--ids", 3, 2, explore::kMaxIds);
  if (!ids.ok()) return ids.status();
  const auto r = count_flag(arguments, "--succ-list", 2, 1, explore::kMaxListLength);
  if (!r.ok()) return r.status();
  const explore::Scope scope{.ids = *ids, .r = *r, .every_start = true};
  if (explore::count_starts(scope) <= explore::kMaxStarts) return scope;
  return absl::InvalidArgumentError(
      "--ids: that is over a billion states; use fewer, or a shorter --succ-list");
}

absl::StatusOr<explore::Scope> parse_explore_scope(const Arguments& arguments,
                                                   const Variant& variant) {
  const auto ids = count_flag(arguments, "--ids", 4, 2, explore::kMaxIds);
  if (!ids.ok()) return ids.status();
  const auto r = count_flag(arguments, "--succ-list", 2, 1, explore::kMaxListLength);
  if (!r.ok()) return r.status();
  if (const std::string why = reason_to_reject_r(variant, *r); !why.empty())
    return absl::InvalidArgumentError("--succ-list: " + why);
  if (*ids <= *r) {
    return absl::InvalidArgumentError(absl::StrCat("--ids: ", *ids, " is too few for --succ-list ",
                                                   *r, ", since a ring needs r + 1 members; use ",
                                                   *r + 1, " to ", explore::kMaxIds));
  }
  const auto nodes = count_flag(arguments, "--nodes", *r + 1, *r + 1, *ids);
  if (!nodes.ok()) {
    return absl::InvalidArgumentError(
        absl::StrCat(nodes.status().message(), " (from --succ-list + 1 to --ids)"));
  }
  explore::Scope scope{*ids, *nodes, *r, arguments.has("--messages")};
  if (const absl::Status status = parse_explore_changes(arguments, scope); !status.ok())
    return status;
  return scope;
}

}  // namespace

std::vector<Flag> explore_flags() {
  return {{"--ids", "N", "use the identifiers 0 to N-1; at most 8 (default 4; 3 for healing)"},
          {"--nodes", "K", "start from the ideal ring of the first K (default r + 1)"},
          {"--succ-list", "R", "r, from 1 to 4 (default 2)"},
          {"--protocol", "NAME", "one of 'chord protocols' (default correct)"},
          {"--messages", "", "interleave single messages, not whole steps"},
          {"--changes", "N|any",
           absl::StrCat("the most joins and failures in a run (default any; ",
                        kDefaultChangesWithMessages, " with --messages)")},
          {"--threads", "T", "worker threads (default all cores)"},
          {"--memory", "SIZE", "use no more than this, such as 500M or 4G (default half of all)"},
          {"--out", "DIR", "where a counterexample goes (default chord-out)"},
          option_flag("--watchdog")};
}

absl::StatusOr<ExploreRequest> parse_explore_request(const Arguments& arguments) {
  auto variant = make_variant(arguments.get("--protocol").value_or("correct"));
  if (!variant.ok())
    return absl::InvalidArgumentError(absl::StrCat("--protocol: ", variant.status().message()));
  const auto scope = healing::heals(**variant) ? parse_healing_scope(arguments)
                                               : parse_explore_scope(arguments, **variant);
  if (!scope.ok()) return scope.status();
  const auto cores = static_cast<std::uint64_t>(std::min(available_cores(), kMaxThreads));
  const auto threads = count_flag(arguments, "--threads", cores, 1, kMaxThreads);
  if (!threads.ok()) return threads.status();
  const auto memory = memory_flag(arguments, explore::least_memory_bytes(*scope, *threads));
  if (!memory.ok()) return memory.status();
  const std::string out = arguments.get("--out").value_or("chord-out");
  if (out.empty()) return absl::InvalidArgumentError("--out: '' is not valid; use a folder's name");
  const auto watchdog = watchdog_of(arguments);
  if (!watchdog.ok()) return watchdog.status();
  return ExploreRequest{*scope, {*threads, *memory}, std::move(*variant), out, *watchdog};
}

}  // namespace chord
