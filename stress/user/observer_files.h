#pragma once

#include "chord/options.h"
#include "core/history_writer.h"
#include "user/host_table.h"

namespace chord::hosts {

// The files of --trace and --history. Its errors name the flag.
class ObserverFiles {
 public:
  // The observers then write the trace.
  absl::Status open(const Options& options, Observers& observers);
  // Its status after a flush, or after a close.
  absl::Status flush();
  absl::Status close();

  std::optional<HistoryWriter> history;

 private:
  std::optional<OutputFile> trace_;
};

}  // namespace chord::hosts
