#include "node/chord/built_in_variants.h"

namespace chord {

std::vector<MakeVariant> built_in_variants() {
  return {
      [] { return std::make_unique<Variant>(); },
#define CHORD_VARIANT(file) make_##file,
#include "variant_files.inc"
#undef CHORD_VARIANT
  };
}

}  // namespace chord
