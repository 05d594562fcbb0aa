#include "check/last_state.h"

#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>

#include "core/text.h"

namespace chord {

Json members_json(const std::vector<LastState::Row>& members) {
  Json json = Json::array();
  for (const LastState::Row& member : members) {
    json.push_back({{"node", member.node},
                    {"prdc", member.prdc ? Json(*member.prdc) : Json()},
                    {"succ", member.succ}});
  }
  return json;
}

std::string members_text(const std::vector<LastState::Row>& members) {
  std::string text;
  for (const LastState::Row& member : members) {
    absl::StrAppend(&text, "  ", member.node, ": prdc ", member.prdc.value_or("none"), ", succ [",
                    absl::StrJoin(member.succ, ", "), "]\n");
  }
  return text;
}

Json last_state_json(const LastState& last) {
  Json json = verdict_json(last.verdict(), last.fault, last.warnings);
  add_properties(json, last.properties);
  json["steps"] = last.steps;
  json["members"] = members_json(last.members);
  return json;
}

std::string last_state_text(const LastState& last) {
  std::string text = last.fault
                         ? fault_text(*last.fault)
                         : absl::StrCat("HELD  no fault in ", counted(last.steps, "step"),
                                        last.checked ? "\n" : ", NOT CHECKED (--check off)\n");
  text += warnings_text(last.warnings);
  absl::StrAppend(&text, "\nlast state: ", counted(last.members.size(), "member"), ", ",
                  counted(last.properties.principals, "principal"), "; ",
                  properties_text(last.properties), "\n");
  for (const std::string& reason : last.reasons) absl::StrAppend(&text, "  ", reason, "\n");
  if (last.members.size() <= LastState::kMembersShown) text += members_text(last.members);
  return text;
}

}  // namespace chord
