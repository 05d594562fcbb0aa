#include "harness/variants.h"

#include <absl/strings/match.h>
#include <absl/strings/str_cat.h>

#include "common/line_reader.h"
#include "protocol/built_in_variants.h"

namespace chord {

std::vector<std::unique_ptr<Variant>> all_variants() {
  std::vector<std::unique_ptr<Variant>> variants;
  for (const MakeVariant make : built_in_variants()) variants.push_back(make());
  return variants;
}

absl::StatusOr<std::unique_ptr<Variant>> make_variant(std::string_view name) {
  const std::string wanted(name);
  std::string names;
  for (std::unique_ptr<Variant>& variant : all_variants()) {
    if (absl::EqualsIgnoreCase(variant->name(), wanted)) return std::move(variant);
    absl::StrAppend(&names, names.empty() ? "" : ", ", variant->name());
  }
  return absl::InvalidArgumentError(
      absl::StrCat("unknown protocol ", quote(name), "; use one of ", names));
}

Standard standard_for(const Variant& variant, int bits, std::size_t r) {
  return {bits, r, variant.departures(), variant.chores() != nullptr};
}

}  // namespace chord
