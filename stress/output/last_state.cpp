#include "output/last_state.h"

#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>

#include "output/text.h"

namespace chord {

Json last_state_json(const LastState& last) {
  Json json = verdict_json(last.verdict(), last.fault, last.warnings);
  add_properties(json, last.properties);
  json["steps"] = last.steps;
  Json& members = json["members"] = Json::array();
  for (const LastState::Row& member : last.members) {
    members.push_back({{"node", member.node},
                       {"prdc", member.prdc ? Json(*member.prdc) : Json()},
                       {"succ", member.succ}});
  }
  return json;
}

std::string last_state_text(const LastState& last) {
  constexpr std::size_t kMembersShown = 16;
  std::string text = last.fault
                         ? fault_text(*last.fault)
                         : absl::StrCat("HELD  no fault in ", counted(last.steps, "step"),
                                        last.checked ? "\n" : ", NOT CHECKED (--check off)\n");
  text += warnings_text(last.warnings);
  absl::StrAppend(&text, "\nlast state: ", counted(last.members.size(), "member"), ", ",
                  counted(last.properties.principals, "principal"), "; ",
                  properties_text(last.properties), "\n");
  for (const std::string& reason : last.reasons) absl::StrAppend(&text, "  ", reason, "\n");
  if (last.members.size() > kMembersShown) return text;
  for (const LastState::Row& member : last.members) {
    absl::StrAppend(&text, "  ", member.node, ": prdc ", member.prdc.value_or("none"), ", succ [",
                    absl::StrJoin(member.succ, ", "), "]\n");
  }
  return text;
}

}  // namespace chord
