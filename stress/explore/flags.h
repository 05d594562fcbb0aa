#pragma once

#include <absl/status/statusor.h>

#include <memory>
#include <string>
#include <vector>

#include "core/arguments.h"
#include "explore/search.h"

namespace chord {

struct ExploreRequest {
  explore::Scope scope;
  explore::Resources resources;
  std::unique_ptr<Variant> variant;
  std::string out;
  std::chrono::nanoseconds watchdog;
};

std::vector<Flag> explore_flags();
absl::StatusOr<ExploreRequest> parse_explore_request(const Arguments& arguments);

}  // namespace chord
