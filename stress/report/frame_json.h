// A Frame as the page's scripts take it.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "check/id_notation.h"
#include "core/json.h"
#include "report/frame.h"

namespace chord {

// An identifier may have 78 digits, so the page has each once, and frames give its rank.
class IdTable {
 public:
  explicit IdTable(std::vector<WideId> ids);

  [[nodiscard]] Json rank(const std::optional<WideId>& id) const;
  [[nodiscard]] Json ranks(std::span<const WideId> ids) const;
  [[nodiscard]] Json texts(const IdNotation& notation) const;

 private:
  std::vector<WideId> ids_;
};

// Appends every node that the frame draws.
void add_ids(const Frame& frame, std::vector<WideId>& ids);

// The Picture and the Culprits of page/types.d.ts.
Json picture_json(const Frame& frame, const IdTable& ids);
Json culprits_json(const Culprits& culprits, const IdTable& ids);

}  // namespace chord
