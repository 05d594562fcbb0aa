// The lines that the commands' text results share.
#pragma once

#include <chrono>
#include <cstdint>
#include <string>
#include <vector>

#include "chord/verdict.h"
#include "protocols/ring/spec/properties.h"

namespace chord {

// "1,234,567"
std::string grouped(std::uint64_t number);
// "1 step", "1,234 steps"
std::string counted(std::uint64_t number, const char* noun);
// In quotes, if a shell would need them.
std::string shell_word(const std::string& text);
// "12.3 ms"
std::string seconds_text(double seconds);
// "VIOLATED  SufficientPrincipals at step 7: ...", with the story indented below.
std::string fault_text(const Fault& fault);
// A line for each, to stand right under the verdict.
std::string warnings_text(const std::vector<std::string>& warnings);
// What to type to start this program again: a user's own knows variants that `chord` does not.
std::string program_name();
// " --watchdog 1s", where a command needs it to show the fault as it was found.
std::string watchdog_argument(std::chrono::nanoseconds watchdog, const std::optional<Fault>& fault);
// "all properties hold", or the names of those that do not.
std::string properties_text(const Properties& properties);

}  // namespace chord
