#include "check/log_wording.h"

#include <absl/strings/str_cat.h>

#include "core/text.h"
#include "spec/any_chord/shape.h"
#include "spec/paper/standard.h"

namespace chord {

std::string place_text(const LogPlace& place) {
  return absl::StrCat("line ", place.line, place.file.empty() ? "" : " of ", place.file);
}

std::string LogWording::operator()(const WideId& id) const {
  const std::string name = findings_.names.of(id);
  return name.empty() ? identifier(id) : absl::StrCat(identifier(id), " (", name, ")");
}

std::string LogWording::identifier(const WideId& id) const {
  return notation_ ? notation_->write(id) : to_text(id);
}

std::string LogWording::key_of(const WrongLookup& lookup) const {
  return notation_ ? lookup.key_as_written : to_text(lookup.key);
}

std::string LogWording::describe(const WrongLookup& lookup) const {
  const LogWording& spell = *this;
  return absl::StrCat("the lookup of key ", key_of(lookup),
                      lookup.node ? " at " + spell(*lookup.node) : "", " found ",
                      lookup.owner ? spell(*lookup.owner) : "no owner", "; the owner is ",
                      spell(lookup.expected));
}

std::optional<LogWording::PlacedFault> LogWording::fault(Findings::Cause kind) const {
  const auto violation = [](const char* property, const LogPlace& place, std::string message) {
    return PlacedFault{{Verdict::kViolated, property, place.step, std::move(message), place.line},
                       place};
  };
  if (const auto& ring = findings_.wrong_ring; kind == Findings::Cause::kWrongRing && ring) {
    return violation(kConvergence, ring->place,
                     any::describe(ring->members, ring->unsettled(), *this, kListed));
  }
  if (const auto& wrong = findings_.settled_lookups.first_wrong;
      kind == Findings::Cause::kWrongOwner && !wrong.empty()) {
    return violation(kWrongLookup, wrong.front().place, describe(wrong.front()));
  }
  if (const auto& logged = findings_.logged; kind == Findings::Cause::kLogged && logged)
    return PlacedFault{logged->fault, logged->place};
  return std::nullopt;
}

std::vector<std::string> LogWording::warnings() const {
  std::vector<std::string> warnings = findings_.file_warnings;
  warn_of_what_was_not_judged(warnings);
  if (findings_.mended) {
    warnings.push_back("The ring became right on " + place_text(*findings_.mended) +
                       ". If repair was only slow, or its states were logged late, write "
                       "\"settled\" after them.");
  }
  if (const auto& stray = findings_.stray_failures) {
    warnings.push_back(absl::StrCat(
        "The failure of ", (*this)(stray->node), " on ", place_text(stray->first),
        " was ignored, since it was no member",
        stray->count > 1 ? ", and so were " + grouped(stray->count - 1) + " more" : "", "."));
  }
  warn_of_churn(warnings);
  if (findings_.ends_settled) {
    for (std::string& warning : any::list_warnings(findings_.last.members, findings_.r, *this))
      warnings.push_back(std::move(warning));
  }
  return warnings;
}

void LogWording::warn_of_what_was_not_judged(std::vector<std::string>& warnings) const {
  if (findings_.is_trace && findings_.last.place.step > 0) {
    warnings.emplace_back(
        "Only the last state was judged. Without --settled, each step is compared with the "
        "paper's.");
  }
  // A run that has failed had no occasion to settle.
  if (findings_.cause == Findings::Cause::kLogged) return;
  if (!findings_.ends_settled && !findings_.unsettled_since) {
    warnings.emplace_back(
        "The log is never settled, so nothing in it could be a fault. Write {\"op\":\"settled\"} "
        "where repair should have finished, or give --settled if that is its end.");
  } else if (!findings_.has_judged) {
    warnings.emplace_back("There was no member while the log was settled, so nothing was judged.");
  } else if (findings_.unsettled_since) {
    warnings.push_back("The log is not settled again after the joining or failure on " +
                       place_text(*findings_.unsettled_since) +
                       ", so nothing from there on could be a fault.");
  }
}

void LogWording::warn_of_churn(std::vector<std::string>& warnings) const {
  if (const LookupTally& lookups = findings_.churn_lookups; lookups.wrong > 0) {
    const WrongLookup& first = lookups.first_wrong.front();
    warnings.push_back(
        absl::StrCat(grouped(lookups.wrong), " of ", counted(lookups.count, "lookup"),
                     " during churn ", lookups.wrong == 1 ? "was" : "were",
                     " wrong, which is no fault. The first is on ", place_text(first.place), "."));
  }
  if (const std::optional<RingAt>& ring = findings_.misshapen) {
    warnings.push_back("During churn, on " + place_text(ring->place) + ", the successors formed " +
                       shape_text(*ring) + ".");
  }
  if (findings_.ends_settled) return;
  const RingAt& last = findings_.last;
  if (const any::Unsettled unsettled = last.unsettled(); !unsettled.pointers.empty()) {
    warnings.push_back("The last state, which is not settled, has " +
                       any::describe_counts(last.members, unsettled) +
                       ", and its successors form " + shape_text(last) + ".");
  }
}

std::string LogWording::shape_text(const RingAt& ring) const {
  return any::describe_shape(ring.members, any::shape_of(ring.members), *this);
}

}  // namespace chord
