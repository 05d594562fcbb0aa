#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <string>
#include <vector>

#include "builtin/layers/recording.h"
#include "common/line_reader.h"

namespace chord {

inline constexpr int kRecordingVersion = 2;

struct RecordingFile {
  Recording recording;
  std::string name;
  // The line number of each event, followed by that of the recording's end.
  std::vector<std::uint64_t> lines;
};

absl::Status write_recording(const Recording& recording, const std::string& path);
absl::StatusOr<RecordingFile> read_recording(LineReader& reader);

}  // namespace chord
