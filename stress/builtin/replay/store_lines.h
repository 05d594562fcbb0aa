// The part of a recording that is about its store.
#pragma once

#include "builtin/run/recording.h"

namespace chord {

// What version 2 has between the machines and the events, as lines of a word and numbers.
using LayerLine = std::pair<std::string, std::vector<std::uint64_t>>;

void add_store_lines(const Recording& recording, std::vector<LayerLine>& lines);
// The recording's machines must have been read. Returns false for a line that is not about the
// store, or is invalid.
bool read_store_line(const LayerLine& line, Recording& recording);

}  // namespace chord
