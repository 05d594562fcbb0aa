// A sweep's results come from files, so any field may be missing or of another type.
#pragma once

#include <optional>
#include <string>

#include "core/json.h"

namespace chord {

// Null where there is no such field.
inline const Json& field_of(const Json& object, const std::string& name) {
  static const Json absent;
  const auto field = object.find(name);
  return field == object.end() ? absent : *field;
}

inline std::optional<double> number_field(const Json& object, const std::string& name) {
  const Json& field = field_of(object, name);
  return field.is_number() ? std::optional(field.get<double>()) : std::nullopt;
}

// Empty unless it is a string.
inline std::string text_field(const Json& object, const std::string& name) {
  const Json& field = field_of(object, name);

  return field.is_string() ? field.get<std::string>() : "";
}

}  // namespace chord
