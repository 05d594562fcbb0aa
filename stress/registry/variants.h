#pragma once

#include <absl/status/statusor.h>

#include <functional>
#include <memory>
#include <string_view>
#include <vector>

#include "chord/node.h"
#include "chord/variant.h"
#include "spec/paper/standard.h"

namespace chord {

// See register_variant.
absl::Status add_variant(std::function<std::unique_ptr<Variant>()> make);

// A fresh object of each variant, correct Chord first.
std::vector<std::unique_ptr<Variant>> all_variants();

// A fresh object of the variant with this name, in any letter case. The error lists the names.
absl::StatusOr<std::unique_ptr<Variant>> make_variant(std::string_view name);

// The nodes that users have registered. Nodes and variants share one set of names.
std::vector<std::string> node_type_names();
std::optional<internal::NodeType> find_node_type(std::string_view name);

// Whether a run needs a CrashHandler: the protocol is a user's, or a sanitizer is watching.
bool can_crash(std::string_view protocol);

ProtocolFacts facts_of(const Variant& variant);

// Why the variant cannot work with lists of r successors, or an empty string.
std::string reason_to_reject_r(const Variant& variant, std::size_t r);

Standard standard_for(const Variant& variant, int bits, std::size_t r, bool founding = false);

// Returns a warning if the variant's flaw is a data race and nothing watches for races.
std::vector<std::string> unseen_race(const std::string& protocol, bool is_watched);

}  // namespace chord
