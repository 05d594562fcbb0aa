#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "explore/scope.h"
#include "explore/snapshot.h"

namespace chord::explore {

using Word = std::uint32_t;
using Key = std::span<const Word>;

// Turns a Snapshot into a key of a few words, and back. Nothing is lost but the fields that the
// Scope and the Detail have no use for.
class Packer {
 public:
  Packer(const Scope& scope, Detail detail);

  [[nodiscard]] std::size_t words() const { return words_; }
  void pack(const Snapshot& snapshot, std::span<Word> key) const;
  [[nodiscard]] Snapshot unpack(Key key) const;

 private:
  // Calls visit(field, width in bits) for each field that is kept.
  template <class AnySnapshot, class Visit>
  void visit_fields(AnySnapshot& snapshot, const Visit& visit) const;

  Scope scope_;
  Detail detail_;
  std::size_t words_ = 0;
};

}  // namespace chord::explore
