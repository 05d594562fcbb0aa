#pragma once

#include <absl/strings/str_cat.h>

#include "output/json.h"
#include "output/text.h"

namespace chord {

inline Json store_json(const StoreTotals& totals) {
  return {{"puts", totals.puts},          {"gets", totals.gets},
          {"unknown", totals.unknown},    {"unavailable", totals.unavailable},
          {"stale", totals.stale},        {"lost", totals.lost},
          {"misplaced", totals.misplaced}};
}

inline std::string store_text(const StoreTotals& totals) {
  return row("store",
             absl::StrCat(counted(totals.puts, "put"), ", ", counted(totals.gets, "get"), "; ",
                          grouped(totals.unknown), " unknown, ", grouped(totals.unavailable),
                          " unavailable; ", grouped(totals.stale), " stale, ", grouped(totals.lost),
                          " lost, ", grouped(totals.misplaced), " misplaced"));
}

}  // namespace chord
