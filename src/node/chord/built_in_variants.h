#pragma once

#include <memory>
#include <vector>

#include "chord/variant.h"

namespace chord {

using MakeVariant = std::unique_ptr<Variant> (*)();

// Correct Chord first, then one entry for each file in a variants/ folder. The build lists the
// files: variants/pad_last.cpp must define make_pad_last().
std::vector<MakeVariant> built_in_variants();

#define CHORD_VARIANT(file) std::unique_ptr<Variant> make_##file();
#include "variant_files.inc"
#undef CHORD_VARIANT

}  // namespace chord
