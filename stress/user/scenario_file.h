// A scenario as text. docs/reference/scenarios.md has the language.
#pragma once

#include <absl/status/statusor.h>

#include "user/scenario.h"
#include "user/words.h"

namespace chord::hosts {

using chord::to_text;

std::string settings_text(const Setup& setup);
// A join gives its host's identifier only if `with_id`.
std::string to_text(const Action& action, const Setup& setup, bool with_id = false);
std::string to_text(const Scenario& scenario, const std::string& comment);

absl::StatusOr<Scenario> read_scenario(LineReader& lines);
// The settings and the actions, up to the end of the file or a line with `last_word`, if not null.
Scenario read_scenario_lines(Words& words, const char* last_word);

// By slot: whether some action names the host.
std::vector<bool> hosts_in(const Scenario& scenario);
// The same, but a `grow` needs them all.
std::vector<bool> needed_hosts(const Scenario& scenario);

// With only the hosts that are wanted, in order of identifier.
Scenario with_hosts(Scenario scenario, const std::vector<bool>& is_wanted);

}  // namespace chord::hosts
