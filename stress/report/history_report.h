#pragma once

#include "check/record_stream.h"
#include "check/store_story.h"
#include "core/json.h"

namespace chord {

// The StoreTimeline of page/types.d.ts. `source` is the word for where an operation comes from.
Json store_timeline(const StoreStory& story, const char* source = "node");

// Returns the HistoryData of page/types.d.ts.
absl::StatusOr<Json> history_report(RecordStream records);

}  // namespace chord
