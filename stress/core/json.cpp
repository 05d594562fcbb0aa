#include "core/json.h"

namespace chord {

Json verdict_json(Verdict verdict, const std::optional<Fault>& fault,
                  const std::vector<std::string>& warnings) {
  Json cause;
  if (fault) {
    cause = {{"property", fault->property}, {"step", fault->step}};
    if (fault->line) cause["line"] = *fault->line;
    cause["message"] = fault->message;
  }
  return {{"verdict", name_of(verdict)}, {"cause", cause}, {"warnings", warnings}};
}

std::optional<Fault> fault_in(const Json& result) {
  const Json& cause = result.at("cause");
  if (cause.is_null()) return std::nullopt;
  return Fault{
      result.at("verdict") == "assumption-broken" ? Verdict::kAssumptionBroken : Verdict::kViolated,
      cause.at("property"), cause.at("step"), cause.at("message")};
}

void add_properties(Json& json, const Properties& properties) {
  Json& values = json["properties"];
  for (std::size_t i = 0; i < properties.evaluated; ++i) {
    values[std::string(kPropertyNames[i])] = properties.objections[i].empty();
  }
  json["principals"] = properties.principals;
}

std::string to_line(const Json& json) {
  return json.dump(-1, ' ', false, Json::error_handler_t::replace) + "\n";
}

Json parse_json(std::string_view text) {
  bool too_deep = false;
  const auto keeps = [&](int depth, Json::parse_event_t, const Json&) {
    too_deep = too_deep || depth > kMaxJsonDepth;
    return !too_deep;
  };
  Json json = Json::parse(text, keeps, false);
  if (too_deep) return Json::value_t::discarded;
  return json;
}

}  // namespace chord
