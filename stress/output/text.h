// The lines that the commands' text results share.
#pragma once

#include <cstdint>
#include <string>

#include "check/properties.h"
#include "chord/verdict.h"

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
// "all properties hold", or the names of those that do not.
std::string properties_text(const Properties& properties);

}  // namespace chord
