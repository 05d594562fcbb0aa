// What `check` and `report` share in reading a log.
#pragma once

#include <absl/status/statusor.h>

#include "check/observation_reader.h"
#include "cli/command.h"
#include "common/line_reader.h"

namespace chord {

inline Flag settled_flag() {
  return {"--settled", "",
          "repair should have finished by the end: judge the last state by what is fair for any "
          "Chord"};
}

inline absl::StatusOr<ObservationOptions> log_options_of(const Arguments& arguments) {
  ObservationOptions options{.settled_at_end = arguments.has("--settled")};
  if (const std::optional<std::string> name = arguments.get("--ids")) {
    options.ids = id_base_named(*name);
    if (!options.ids)
      return absl::InvalidArgumentError("--ids: " + quote(*name) + " is neither hex nor decimal");
  }
  return options;
}

}  // namespace chord
