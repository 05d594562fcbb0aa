#include "user/trial_kind.h"

#include <absl/strings/str_cat.h>

#include <algorithm>

#include "common/line_reader.h"

namespace chord::hosts {

absl::StatusOr<TrialKind> TrialKind::called(const std::string& name) {
  if (name == kLongLife) return TrialKind{.is_long_life = true};
  std::string names;
  for (const any::CheckName& each : any::kChecks) {
    if (name == each.name) return TrialKind{each.check};
    absl::StrAppend(&names, each.name, ", ");
  }
  return absl::InvalidArgumentError(absl::StrCat("--trial: there is no trial called ", quote(name),
                                                 "; use ", names, "or ", kLongLife));
}

std::uint64_t TrialKind::nodes(const Options& options) const {
  constexpr std::uint64_t kMostForAHazard = 64;
  constexpr std::uint64_t kMostForRouting = 256;
  if (check == Check::kBasic) return options.nodes;
  if (check == Check::kRouting)
    return std::clamp<std::uint64_t>(options.nodes, kFewestForRouting, kMostForRouting);
  // More than r members must stay.
  const std::uint64_t victims = check == Check::kOverlappingFailures ? 3 : 1;
  return std::clamp(options.nodes, options.succ_list + 1 + victims, kMostForAHazard);
}

std::string TrialKind::why_impossible(const Options& options) const {
  if (check == Check::kBasic) return {};
  // Some identifiers must be left for joiners.
  const std::uint64_t needed = nodes(options) + (check == Check::kRouting ? 0 : 2);
  if (options.bits < 32 && needed > std::uint64_t{1} << options.bits)
    return absl::StrCat("it needs ", needed, " identifiers; raise --bits");
  const bool gives_up_on_hosts =
      check >= Check::kOverlappingFailures && check <= Check::kMessageLoss;
  return gives_up_on_hosts && options.succ_list == 1
             ? "with --succ-list 1 no host may fail or be given up on"
             : "";
}

std::string TrialKind::why_untried(const Options& options, const hosted::Offers& offers,
                                   bool was_begun) const {
  if (std::string reason = why_impossible(options); !reason.empty()) return reason;
  if (needs_lookups() && !offers.lookups) return "no host offers lookups";
  if (!was_begun) return {};
  if (check == Check::kRouting)
    return "lookups were answered only after ticks, so their messages could not be told from "
           "others";
  if (check == Check::kInvariant) return "no member reported a list in a ring of more than r";
  return "the guard found no moment at which it was fair";
}

}  // namespace chord::hosts
