#include "registry/variants.h"

#include <absl/strings/match.h>
#include <absl/strings/str_cat.h>

#include <mutex>

#include "common/line_reader.h"
#include "node/chord/built_in_variants.h"
#include "node/healing/healer.h"
#include "node/ring/config.h"
#include "os/crash_handler.h"
#include "registry/users_variant.h"

namespace chord {

namespace {

struct Registry {
  std::recursive_mutex mutex;
  std::vector<std::function<std::unique_ptr<Variant>()>> added;
  std::vector<internal::NodeType> nodes;
};

// A function-local static, so that a variant may be added before main.
Registry& registry() {
  static Registry instance;
  return instance;
}

absl::Status check_new_name(const std::string& name, const char* advice) {
  // The name goes into scenarios, recordings, traces and paths as it is.
  if (name.empty() || name.size() > 60 ||
      name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-") != std::string::npos) {
    return absl::InvalidArgumentError("the name " + quote(name) +
                                      " must be 1 to 60 lower-case letters, digits and hyphens");
  }
  if (!make_variant(name).ok() && !find_node_type(name)) return absl::OkStatus();
  return absl::AlreadyExistsError("there is a protocol " + quote(name) + " already" + advice);
}

}  // namespace

absl::Status internal::add_node_type(NodeType type) {
  const std::lock_guard lock(registry().mutex);
  absl::Status status = check_new_name(type.name, "");
  if (status.ok()) registry().nodes.push_back(std::move(type));
  return status;
}

std::string internal::name_of_type(const std::type_info& type) { return readable_name(type); }

std::vector<std::string> node_type_names() {
  const std::lock_guard lock(registry().mutex);
  std::vector<std::string> names;
  for (const internal::NodeType& type : registry().nodes) names.push_back(type.name);
  return names;
}

std::optional<internal::NodeType> find_node_type(std::string_view name) {
  const std::lock_guard lock(registry().mutex);
  for (const internal::NodeType& type : registry().nodes) {
    if (absl::EqualsIgnoreCase(type.name, std::string(name))) return type;
  }
  return std::nullopt;
}

absl::Status add_variant(std::function<std::unique_ptr<Variant>()> make) {
  const std::unique_ptr<Variant> sample = make ? make() : nullptr;
  if (sample == nullptr) return absl::InvalidArgumentError("the function makes no variant");
  const std::lock_guard lock(registry().mutex);
  if (absl::Status status = check_new_name(sample->name(), "; override name()"); !status.ok())
    return status;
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
  if (find_node_type(name)) {
    return absl::InvalidArgumentError(quote(name) +
                                      " is a whole node, and this needs the built-in one or a "
                                      "variant of it");
  }
  for (const std::string& node : node_type_names()) absl::StrAppend(&names, ", ", node);
  return absl::InvalidArgumentError(
      absl::StrCat("unknown protocol ", quote(name), "; use one of ", names));
}

bool can_crash(std::string_view protocol) {
  const auto variant = make_variant(protocol);
  return has_sanitizer() || (variant.ok() && is_users(**variant));
}

ProtocolFacts facts_of(const Variant& variant) {
  const auto* extra = dynamic_cast<const ring::ExtraOperations*>(&variant);
  return extra != nullptr ? extra->facts() : ProtocolFacts{};
}

std::string reason_to_reject_r(const Variant& variant, std::size_t r) {
  const ProtocolFacts facts = facts_of(variant);
  if (facts.fixed_r == 0 || facts.fixed_r == r) return {};
  return absl::StrCat("the protocol ", variant.name(), " ", facts.why_r_is_fixed, ", but r is ", r,
                      "; use ", facts.fixed_r);
}

Standard standard_for(const Variant& variant, int bits, std::size_t r, bool founding) {
  const ProtocolFacts facts = facts_of(variant);
  founding = founding && facts.can_be_founded;
  return {bits, r, variant.departures(), facts, founding, healing::heals(variant)};
}

std::vector<std::string> unseen_race(const std::string& protocol, bool is_watched) {
  const std::unique_ptr<Variant> variant = *make_variant(protocol);
  const auto* probe = dynamic_cast<const ring::Probe*>(variant.get());
  if (is_watched || probe == nullptr || !probe->has_data_race()) return {};
  return {absl::StrCat("The flaw of ", protocol,
                       " is a data race, which only 'stress' and 'replay' show, and only in the "
                       "tsan preset: ./dev build tsan, then use build/tsan/chord.")};
}

}  // namespace chord
