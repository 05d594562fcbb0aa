#pragma once

#include <absl/status/statusor.h>

#include <functional>
#include <string>
#include <vector>

#include "chord/options.h"
#include "cli/command.h"

namespace chord {

struct OptionFlag {
  Flag flag;
  std::function<absl::Status(const std::string& text, Options& options)> apply;
};

// Between them they set every field of Options.
const std::vector<OptionFlag>& option_flags();

// Reads the flags, without judging whether they fit together. The error names the flag.
absl::StatusOr<Options> parse_options(const Arguments& arguments);
// The same, and validated.
absl::StatusOr<Options> read_stress_flags(const std::map<std::string, std::string>& flags);

}  // namespace chord
