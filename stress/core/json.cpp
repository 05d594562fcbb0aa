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
