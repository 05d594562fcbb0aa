#include "user/open_lookups.h"

#include <absl/strings/str_cat.h>

#include "spec/paper/standard.h"

namespace chord::hosts {

void OpenLookups::watch(any::Members settled) {
  stop_watching();
  for (const any::Reported& member : settled) lasting_.insert(member.id);
}

void OpenLookups::stop_watching() {
  for (auto& each : lookups_) each.second.is_judged = false;
  awaited_.clear();
  lasting_.clear();
  just_ended_.clear();
}

void OpenLookups::begin(std::uint64_t token, Slot origin, const WideId& key) {
  lookups_.insert({token, {origin, key, !lasting_.empty(), lookups_.size()}});
  if (!lasting_.empty()) awaited_.insert(token);
}

std::optional<Fault> OpenLookups::take(const hosted::Answer& answer, any::Members members,
                                       any::Spelling spell) {
  const auto found = lookups_.find(answer.token);
  if (found == lookups_.end()) return std::nullopt;
  Lookup& lookup = found->second;
  const WideId& owner = answer.owner;
  lookup.answer = owner;
  awaited_.erase(answer.token);
  // An answer that names a host which the lookup may have found dead is stale, wherever that lay.
  const auto joined = lookups_before_joining_.find(owner);
  const bool is_stale =
      (joined != lookups_before_joining_.end() && joined->second > lookup.lookups_before) ||
      just_ended_.contains(owner) ||
      (ever_ended_.contains(owner) && !any::place_of(members, owner));
  if (!lookup.is_judged || is_stale || lasting_.empty()) return std::nullopt;
  const auto next = lasting_.lower_bound(lookup.key);
  const WideId& first = next != lasting_.end() ? *next : *lasting_.begin();
  if (owner == first ||
      (first != lookup.key && (owner == lookup.key || in_arc(lookup.key, owner, first))))
    return std::nullopt;
  return Fault{Verdict::kViolated, kWrongLookup, 0,
               absl::StrCat(describe(lookup), " while the ring changed, and found ", spell(owner),
                            "\nthat passes over ", spell(first),
                            ", which was in the settled ring and has stayed up")};
}

void OpenLookups::on_end_of_host(Slot slot) {
  absl::erase_if(awaited_, [&](std::uint64_t token) { return lookups_.at(token).origin == slot; });
}

void OpenLookups::on_end_of_member(const WideId& member) {
  lasting_.erase(member);
  just_ended_.insert(member);
  ever_ended_.insert(member);
}

std::string OpenLookups::describe(const Lookup& lookup) const {
  return absl::StrCat(setup_.hosts[lookup.origin].name, " looked up ", to_text(lookup.key));
}

std::string OpenLookups::describe_awaited() const {
  return absl::StrCat(describe(lookups_.at(*awaited_.begin())),
                      " while the ring changed, and nobody has answered or given up",
                      awaited() > 1
                          ? absl::StrCat("; nor for ", any::count_of(awaited() - 1, "other lookup"))
                          : "");
}

std::optional<WideId> OpenLookups::last_answer(Slot origin) const {
  const auto last = std::find_if(lookups_.rbegin(), lookups_.rend(),
                                 [&](const auto& each) { return each.second.origin == origin; });
  return last == lookups_.rend() ? std::nullopt : last->second.answer;
}

}  // namespace chord::hosts
