#pragma once

#include <absl/strings/str_cat.h>

#include "core/json.h"
#include "core/text.h"

namespace chord {

// A count that was never checked is null in JSON, and left out of the text.
struct StoreChecks {
  bool stale = true;
  bool misplaced = true;
};

inline Json store_json(const StoreTotals& totals, StoreChecks checks = {}) {
  return {{"puts", totals.puts},
          {"gets", totals.gets},
          {"unknown", totals.unknown},
          {"unavailable", totals.unavailable},
          {"stale", checks.stale ? Json(totals.stale) : Json()},
          {"lost", totals.lost},
          {"misplaced", checks.misplaced ? Json(totals.misplaced) : Json()}};
}

inline std::string store_text(const StoreTotals& totals, StoreChecks checks = {}) {
  return row("store",
             absl::StrCat(counted(totals.puts, "put"), ", ", counted(totals.gets, "get"), "; ",
                          grouped(totals.unknown), " unknown, ", grouped(totals.unavailable),
                          " unavailable; ", checks.stale ? grouped(totals.stale) + " stale, " : "",
                          grouped(totals.lost), " lost",
                          checks.misplaced ? ", " + grouped(totals.misplaced) + " misplaced" : ""));
}

}  // namespace chord
