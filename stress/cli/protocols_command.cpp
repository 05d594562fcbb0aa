#include <absl/strings/str_format.h>

#include <iostream>

#include "cli/command.h"
#include "core/json.h"
#include "registry/variants.h"

namespace chord {
namespace {

absl::StatusOr<int> list_protocols(const Arguments& arguments) {
  Json list = Json::array();
  std::string text;
  const auto add = [&](const std::string& name, const std::string& summary) {
    list.push_back({{"name", name}, {"summary", summary}});
    text += absl::StrFormat("%-17s %s\n", name, summary);
  };
  for (const auto& variant : all_variants()) add(variant->name(), variant->summary());
  for (const std::string& name : node_type_names()) add(name, "a whole node of your own");
  Json json = verdict_json(Verdict::kHeld, std::nullopt);
  json["protocols"] = list;
  std::cout << (arguments.wants_json() ? to_line(json) : text);
  return 0;
}

}  // namespace

Command protocols_command() {
  return {"protocols", "List the protocol variants", {}, {"chord protocols"}, list_protocols};
}

}  // namespace chord
