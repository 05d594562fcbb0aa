#pragma once

#include "chord/variant.h"

namespace chord {

// The methods of Variant that are no promise to users.
struct PrivateSeams {
  static const Chores* chores(const Variant& variant) { return variant.chores(); }
  static void after_querying(const Variant& variant, Id successor, const SharedMemory& memory) {
    variant.after_querying(successor, memory);
  }
  static void before_responding(const Variant& variant, Id self) {
    variant.before_responding(self);
  }
  static bool has_data_race(const Variant& variant) { return variant.has_data_race(); }
};

inline bool is_original(const Variant& variant) { return PrivateSeams::chores(variant) != nullptr; }

}  // namespace chord
