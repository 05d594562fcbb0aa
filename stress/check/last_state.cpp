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

RunResult result_of(const LastState& last) {
  RunResult result{last.verdict(), last.fault, last.warnings};
  add_properties(result.fields, last.properties);
  result.fields["steps"] = last.steps;
  result.fields["members"] = members_json(last.members);
  result.headline = absl::StrCat("HELD  no fault in ", counted(last.steps, "step"),
                                 last.checked ? "\n" : ", NOT CHECKED (--check off)\n");
  std::string& text = result.summary;
  absl::StrAppend(&text, "\nlast state: ", counted(last.members.size(), "member"), ", ",
                  counted(last.properties.principals, "principal"), "; ",
                  properties_text(last.properties), "\n");
  for (const std::string& reason : last.reasons) absl::StrAppend(&text, "  ", reason, "\n");
  if (last.members.size() <= LastState::kMembersShown) text += members_text(last.members);
  return result;
}

void add_properties(Json& json, const Properties& properties) {
  Json& values = json["properties"];
  for (std::size_t i = 0; i < properties.evaluated; ++i) {
    values[std::string(kPropertyNames[i])] = properties.rejection_reasons[i].empty();
  }
  json["principals"] = properties.principals;
}

std::string properties_text(const Properties& properties) {
  std::string names;
  for (std::size_t i = 0; i < properties.evaluated; ++i) {
    if (properties.rejection_reasons[i].empty()) continue;
    absl::StrAppend(&names, names.empty() ? "" : ", ", std::string(kPropertyNames[i]));
  }
  return names.empty() ? "all properties hold" : "false: " + names;
}

}  // namespace chord
