#include "cli/play_request.h"

#include "core/option_table.h"
#include "os/terminal.h"

namespace chord {

absl::StatusOr<PlayRequest> play_request_of(const Arguments& arguments) {
  const absl::StatusOr<Options> options = parse_options(arguments);
  if (!options.ok()) return options.status();
  if (arguments.has("--exec") && arguments.has("--protocol"))
    return absl::InvalidArgumentError(
        "--exec and --protocol both say what a node is; use one of them");
  // With no processes to end first, Ctrl-C can take its course.
  return PlayRequest{.protocol = arguments.get("--protocol"),
                     .exec = options->exec,
                     .watchdog = options->watchdog,
                     .stop_requests = options->exec.empty() ? nullptr : &catch_stop_requests(),
                     .trace = options->trace,
                     .history = options->history};
}

}  // namespace chord
