#include "user/host_table.h"

#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>

#include <nlohmann/json.hpp>

#include "os/crash_handler.h"
#include "spec/any_chord/guard.h"
#include "user/identifiers.h"

namespace chord::hosts {
namespace {

std::string in_quotes(const WideId& id) { return absl::StrCat("\"", to_text(id), "\""); }

std::string list_of(const any::Reported& member, const char* separator,
                    std::string (*write)(const WideId&)) {
  return absl::StrJoin(member.state.succ, separator,
                       [&](std::string* text, const WideId& id) { text->append(write(id)); });
}

}  // namespace

std::string observations_header(int bits, std::size_t r) {
  return absl::StrCat(R"({"format":"chord-observations","version":1,"bits":)", bits, R"(,"r":)", r,
                      "}\n");
}

HostTable::HostTable(const Setup& setup, const Observers& observers)
    : setup_(setup), observers_(observers), hosts_(setup.hosts.size()) {}

void HostTable::start(Slot slot) {
  if (is_up(slot)) return;
  ++totals.joins;
  totals.rejoins += hosts_[slot].starts++ > 0 ? 1 : 0;
  hosts_[slot].is_up = true;
  up_.insert(std::ranges::lower_bound(up_, slot), slot);
}

void HostTable::fail(Slot slot) {
  ++totals.failures;
  reported_down.insert(slot);
  apply(slot, {});
  hosts_[slot].is_up = hosts_[slot].offers_lookups = hosts_[slot].offers_store = false;
  std::erase(up_, slot);
}

void HostTable::take(std::vector<TurnLog> logs) {
  std::vector<TurnLog::Report> reports;
  for (TurnLog& log : logs) {
    totals += log.totals;
    overflowed = overflowed || log.overflowed;
    for (const Slot slot : log.offering_lookups) hosts_[slot].offers_lookups = true;
    for (const Slot slot : log.offering_store) hosts_[slot].offers_store = true;
    claims_linearizability = claims_linearizability || log.claims_linearizability;
    std::ranges::move(log.store_events, std::back_inserter(store_events));
    reported_down.insert(log.reported_down.begin(), log.reported_down.end());
    answers.insert(answers.end(), log.answers.begin(), log.answers.end());
    std::ranges::move(log.reports, std::back_inserter(reports));
  }
  std::ranges::stable_sort(reports, {}, &TurnLog::Report::at);
  for (TurnLog::Report& report : reports) apply(report.slot, std::move(report.members));
}

void HostTable::apply(Slot slot, std::vector<any::Reported> reported) {
  std::ranges::sort(reported, std::less(), &any::Reported::id);
  std::vector<WideId>& own = hosts_[slot].members;
  for (const WideId& id : own) {
    if (!std::ranges::binary_search(reported, id, std::less(), &any::Reported::id)) remove(id);
  }
  own.clear();
  for (const any::Reported& member : reported) {
    check_fits(slot, member);
    update(slot, member);
    own.push_back(member.id);
  }
}

void HostTable::check_fits(Slot slot, const any::Reported& member) const {
  const std::string& name = setup_.hosts[slot].name;
  const auto check = [&](const WideId& id) {
    if (within(id, setup_.bits) == id) return;
    throw Stop{.error = absl::InvalidArgumentError(
                   absl::StrCat("host ", name, " reports the identifier ", to_text(id),
                                ", which has more than ", setup_.bits, " bits. See --bits"))};
  };
  check(member.id);
  check(member.state.prdc.value_or(member.id));
  std::ranges::for_each(member.state.succ, check);

  const auto other = host_of_.find(member.id);
  const std::vector<WideId>& own = hosts_[slot].members;
  const bool is_twice = !own.empty() && own.back() == member.id;
  if (!is_twice && (other == host_of_.end() || other->second == slot)) return;
  throw Stop{Fault{Verdict::kAssumptionBroken, kSharedIdentifier, 0,
                   absl::StrCat("two members have the identifier ", to_text(member.id), ", on ",
                                setup_.hosts[other->second].name, " and on ", name,
                                "\nuse the identifier that each host is given, or more --bits")}};
}

std::vector<any::Reported>::iterator HostTable::place_for(const WideId& id) {
  return std::ranges::lower_bound(members_, id, std::less(), &any::Reported::id);
}

void HostTable::update(Slot slot, const any::Reported& member) {
  const auto place = place_for(member.id);
  // A joiner has had a successor once it names another node.
  bool had_successor = std::ranges::any_of(member.state.succ,
                                           [&](const WideId& entry) { return entry != member.id; });
  if (host_of_.emplace(member.id, slot).second) {
    members_.insert(place, member);
  } else if (*place == member) {
    return;
  } else {
    had_successor = had_successor || any::has_live_successor(members_, *place);
    *place = member;
  }
  if (had_successor && !stranded && !any::has_live_successor(members_, member))
    stranded = member.id;
  const std::optional<WideId>& prdc = member.state.prdc;
  reports_predecessors_ = reports_predecessors_ || prdc.has_value();
  if (observers_.transcript != nullptr) {
    *observers_.transcript << "  " << spell(member.id) << ": predecessor "
                           << (prdc ? to_text(*prdc) : "none") << ", successors ["
                           << list_of(member, ", ", to_text) << "]\n";
  }
  if (!observers_.observations) return;
  observe("state", absl::StrCat(R"(,"node":)", in_quotes(member.id), R"(,"prdc":)",
                                prdc ? in_quotes(*prdc) : "null", R"(,"succ":[)",
                                list_of(member, ",", in_quotes), "]"));
}

void HostTable::remove(const WideId& id) {
  members_.erase(place_for(id));
  host_of_.erase(id);
  observe("fail", R"(,"node":)" + in_quotes(id));
}

std::vector<Slot> HostTable::joined() const {
  std::vector<Slot> slots;
  std::ranges::copy_if(up_, std::back_inserter(slots), [&](Slot slot) { return has_joined(slot); });
  return slots;
}

std::vector<Slot> HostTable::serving_store() const {
  std::vector<Slot> slots;
  std::ranges::copy_if(up_, std::back_inserter(slots),
                       [&](Slot slot) { return serves_store(slot); });
  return slots;
}

std::vector<any::Reported> HostTable::members_without(Slot slot) const {
  std::vector<any::Reported> others;
  std::ranges::copy_if(members_, std::back_inserter(others), [&](const any::Reported& member) {
    return !std::ranges::binary_search(hosts_[slot].members, member.id, std::less());
  });
  return others;
}

bool HostTable::has_neighbouring_members(Slot slot) const {
  return std::ranges::any_of(hosts_[slot].members, [&](const WideId& id) {
    return host_of_.at(any::owner_of(members_, plus_one(id, setup_.bits))) == slot;
  });
}

std::string HostTable::spell(const WideId& id) const {
  const auto host = host_of_.find(id);
  if (host == host_of_.end()) return to_text(id);
  return absl::StrCat(to_text(id), " (", setup_.hosts[host->second].name, ")");
}

std::string HostTable::quoted_member(Slot slot) const {
  return in_quotes(hosts_[slot].members.front());
}

void HostTable::observe(const char* op, const std::string& fields) const {
  if (observers_.observations)
    observers_.observations(absl::StrCat(R"({"op":")", op, "\"", fields, "}\n"));
}

Result HostTable::finish(std::vector<TurnLog> logs, std::optional<Fault> fault) {
  try {
    take(std::move(logs));
  } catch (const Stop&) {
    // The trial has ended already, for an earlier reason.
  }
  Result result{
      .totals = totals, .members = members_, .claims_linearizability = claims_linearizability};
  if (!fault) return result;
  fault->step = totals.steps + (is_crash_or_hang(*fault) ? 1 : 0);
  const std::string message =
      nlohmann::json(fault->message).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
  observe("fault", absl::StrCat(R"(,"verdict":")", std::string(name_of(fault->verdict)),
                                R"(","property":")", fault->property, R"(","message":)", message));
  result.fault = std::move(fault);
  return result;
}

}  // namespace chord::hosts
