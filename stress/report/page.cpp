#include "report/page.h"

#include <absl/strings/str_cat.h>
#include <absl/strings/str_replace.h>

// The chart library is longer than the strings that every compiler must take.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Woverlength-strings"
#include "report_page.inc"
#pragma GCC diagnostic pop

namespace chord {

std::string report_page(Json data) {
  data["definitions"] = definitions_json();
  // Without a '<', no text in the data can end its element or open a comment.
  return absl::StrCat(kPageBeforeData, absl::StrReplaceAll(to_line(data), {{"<", "\\u003c"}}),
                      kPageAfterData);
}

}  // namespace chord
