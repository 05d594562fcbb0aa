#pragma once

#include "output/json.h"
#include "scenario/store_story.h"
#include "trace/record_stream.h"

namespace chord {

// The StoreTimeline of page/types.d.ts. `source` is the word for where an operation comes from.
Json store_timeline(const StoreStory& story, const char* source = "node");

// Its HistoryData.
absl::StatusOr<Json> history_report(RecordStream records);

}  // namespace chord
