#include "check/log_output.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_replace.h>

#include "check/last_state.h"
#include "check/log_wording.h"
#include "core/text.h"
#include "spec/any_chord/shape.h"

namespace chord {
namespace {

Json decimal_or_null(const std::optional<WideId>& id) { return id ? Json(to_text(*id)) : Json(); }

void add_place(Json& json, const LogPlace& place) {
  json["line"] = place.line;
  if (!place.file.empty()) json["file"] = place.file;
}

Json wrong_pointers_json(const std::optional<RingAt>& ring) {
  Json list = Json::array();
  if (!ring) return list;
  const any::Unsettled unsettled = ring->unsettled();
  for (const any::WrongPointer& wrong : unsettled.pointers) {
    const bool is_successor = wrong.kind == any::WrongPointer::Kind::kSuccessor;
    list.push_back({{"node", to_text(wrong.node)},
                    {"pointer", is_successor ? "successor" : "predecessor"},
                    {"actual", decimal_or_null(wrong.actual)},
                    {"expected", to_text(wrong.expected)}});
  }
  return list;
}

Json wrong_lookups_json(const LookupTally& lookups) {
  Json list = Json::array();
  for (const WrongLookup& wrong : lookups.first_wrong) {
    list.push_back({{"node", decimal_or_null(wrong.node)},
                    {"key", to_text(wrong.key)},
                    {"owner", decimal_or_null(wrong.owner)},
                    {"expected", to_text(wrong.expected)}});
    add_place(list.back(), wrong.place);
  }
  return list;
}

Json shape_json(const RingAt& ring) {
  const auto named = [&](const std::vector<std::size_t>& places) {
    Json list = Json::array();
    for (const std::size_t place : places) list.push_back(to_text(ring.members[place].id));
    return list;
  };
  const any::Shape shape = any::shape_of(ring.members);
  Json json;
  add_place(json, ring.place);
  Json& rings = json["rings"] = Json::array();
  for (const any::Shape::Ring& each : shape.rings) {
    rings.push_back({{"first", to_text(ring.members[each.members.front()].id)},
                     {"members", each.members.size()},
                     {"turns", each.turns}});
  }
  json["stragglers"] = named(shape.stragglers);
  json["no_live_successor"] = named(shape.stranded);
  return json;
}

std::vector<LastState::Row> rows_of(any::Members members, any::Spelling spell) {
  std::vector<LastState::Row> rows;
  for (const auto& [id, state] : members) {
    LastState::Row& row = rows.emplace_back();
    row.node = spell(id);
    if (state.prdc) row.prdc = spell(*state.prdc);
    for (const WideId& entry : state.succ) row.succ.push_back(spell(entry));
  }
  return rows;
}

Json named_members_json(const Findings& findings) {
  const any::Members members = findings.last.members;
  Json json = members_json(rows_of(members, [](const WideId& id) { return to_text(id); }));
  for (std::size_t i = 0; i < members.size(); ++i) {
    if (const std::string name = findings.names.of(members[i].id); !name.empty())
      json[i]["host"] = name;
  }
  return json;
}

std::string placed_fault_text(const LogWording::PlacedFault& placed) {
  return absl::StrCat(placed.fault.property, " at ", place_text(placed.place), ": ",
                      absl::StrReplaceAll(placed.fault.message, {{"\n", "\n  "}}), "\n");
}

std::string lookups_text(const LookupTally& lookups, const LogWording& wording) {
  if (lookups.count == 0) return {};
  std::string text = absl::StrCat("\nlookups while settled: ", grouped(lookups.wrong), " of ",
                                  grouped(lookups.count), " wrong\n");
  const std::size_t listed = std::min(lookups.first_wrong.size(), LogWording::kListed);
  for (const WrongLookup& wrong : std::span(lookups.first_wrong).first(listed))
    absl::StrAppend(&text, "  ", place_text(wrong.place), ": ", wording.describe(wrong), "\n");
  if (lookups.wrong > listed)
    absl::StrAppend(&text, "  and ", grouped(lookups.wrong - listed), " more\n");
  return text;
}

std::string last_ring_text(const Findings& findings, const LogWording& wording) {
  const RingAt& last = findings.last;
  std::string text = absl::StrCat("\nlast state: ", counted(last.members.size(), "member"),
                                  findings.ends_settled ? ", settled" : ", not settled");
  if (last.members.empty()) return text + "\n";
  const std::size_t wrong = last.unsettled().pointers.size();
  absl::StrAppend(&text, "; ", wrong > 0 ? counted(wrong, "wrong pointer") : "no wrong pointer",
                  last.reports_predecessors ? "\n" : "; no predecessors were reported\n");
  if (last.members.size() <= LastState::kMembersShown)
    text += members_text(rows_of(last.members, wording));
  return text;
}

}  // namespace

Verdict verdict_of(const Findings& findings) {
  if (findings.cause == Findings::Cause::kLogged && findings.logged)
    return findings.logged->fault.verdict;
  return findings.cause == Findings::Cause::kNone ? Verdict::kHeld : Verdict::kViolated;
}

Json log_verdict_json(const Findings& findings) {
  const LogWording wording(findings);
  const auto cause = wording.fault(findings.cause);
  if (!cause) return verdict_json(Verdict::kHeld, std::nullopt, wording.warnings());
  Json json = verdict_json(cause->fault.verdict, cause->fault, wording.warnings());
  add_place(json["cause"], cause->place);
  if (findings.cause == Findings::Cause::kLogged && findings.logged && findings.logged->node)
    json["cause"]["node"] = to_text(*findings.logged->node);
  return json;
}

Json log_json(const Findings& findings) {
  const auto tally = [](const LookupTally& lookups) {
    return Json{{"count", lookups.count}, {"wrong", lookups.wrong}};
  };
  Json json = log_verdict_json(findings);
  json["steps"] = findings.last.place.step;
  json["settled"] = findings.ends_settled;
  json["reports_predecessors"] = findings.last.reports_predecessors;
  json["lookups"] = {{"settled", tally(findings.settled_lookups)},
                     {"during_churn", tally(findings.churn_lookups)}};
  json["shape"] = shape_json(findings.wrong_ring ? *findings.wrong_ring : findings.last);
  json["wrong_pointers"] = wrong_pointers_json(findings.wrong_ring);
  json["wrong_lookups"] = wrong_lookups_json(findings.settled_lookups);
  json["members"] = named_members_json(findings);
  return json;
}

std::string log_text(const Findings& findings, const IdNotation& notation) {
  const LogWording wording(findings, notation);
  std::string text = absl::AsciiStrToUpper(std::string(name_of(verdict_of(findings)))) + "  ";
  if (const auto cause = wording.fault(findings.cause)) {
    text += placed_fault_text(*cause);
  } else if (findings.is_trace) {
    text += "no fault in the last state\n";
  } else {
    absl::StrAppend(&text, "no fault in ", counted(findings.last.place.step, "observation"), "\n");
  }
  text += warnings_text(wording.warnings());
  for (const auto kind : {Findings::Cause::kWrongRing, Findings::Cause::kLogged}) {
    if (kind == findings.cause) continue;
    if (const auto later = wording.fault(kind)) text += "\nlater, " + placed_fault_text(*later);
  }
  return text + lookups_text(findings.settled_lookups, wording) + last_ring_text(findings, wording);
}

}  // namespace chord
