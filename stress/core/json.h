// The fields that the commands' JSON results share.
#pragma once

#include <nlohmann/json.hpp>
#include <optional>
#include <string>
#include <vector>

#include "chord/verdict.h"

namespace chord {

using Json = nlohmann::ordered_json;

// An object with `verdict`, `cause` and `warnings`.
Json verdict_json(Verdict verdict, const std::optional<Fault>& fault,
                  const std::vector<std::string>& warnings = {});
// With its newline. Bytes that are not UTF-8, as a path may have, are replaced.
std::string to_line(const Json& json);

// Discarded unless the text is JSON. Copying a value recurses, so one nested deeper than
// kMaxJsonDepth is discarded too.
inline constexpr int kMaxJsonDepth = 32;
Json parse_json(std::string_view text);

}  // namespace chord
