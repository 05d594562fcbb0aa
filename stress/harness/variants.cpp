#include "harness/variants.h"

#include <absl/strings/match.h>
#include <absl/strings/str_cat.h>

#include <mutex>

#include "common/line_reader.h"
#include "harness/users_variant.h"
#include "process/crash_handler.h"
#include "protocols/chord/built_in_variants.h"
#include "protocols/ring/config.h"

namespace chord {

namespace {

struct Registry {
  std::recursive_mutex mutex;
  std::vector<std::function<std::unique_ptr<Variant>()>> added;
};

// A function, so that a variant may be added before main.
Registry& registry() {
  static Registry instance;
  return instance;
}

}  // namespace

absl::Status add_variant(std::function<std::unique_ptr<Variant>()> make) {
  const std::unique_ptr<Variant> sample = make ? make() : nullptr;
  if (sample == nullptr) return absl::InvalidArgumentError("the function makes no variant");
  // The name goes into scenarios, recordings, traces and paths as it is.
  const std::string name = sample->name();
  if (name.empty() || name.size() > 60 ||
      name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-") != std::string::npos) {
    return absl::InvalidArgumentError("the name " + quote(name) +
                                      " must be 1 to 60 lower-case letters, digits and hyphens");
  }
  const std::lock_guard lock(registry().mutex);
  if (make_variant(name).ok())
    return absl::AlreadyExistsError("there is a variant " + quote(name) +
                                    " already; override name()");
  registry().added.push_back(std::move(make));
  return absl::OkStatus();
}

std::vector<std::unique_ptr<Variant>> all_variants() {
  std::vector<std::unique_ptr<Variant>> variants;
  for (const MakeVariant make : built_in_variants()) variants.push_back(make());
  const std::lock_guard lock(registry().mutex);
  for (const auto& make : registry().added)
    variants.push_back(std::make_unique<UsersVariant>(make()));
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

bool can_crash(std::string_view protocol) {
  const auto variant = make_variant(protocol);
  return has_sanitizer() || (variant.ok() && is_users(**variant));
}

Standard standard_for(const Variant& variant, int bits, std::size_t r, bool founding) {
  const auto* original = dynamic_cast<const ring::ExtraOperations*>(&variant);
  if (original == nullptr) return {bits, r, variant.departures(), nullptr, founding};
  return {bits, r, variant.departures(), &original->rules()};
}

}  // namespace chord
