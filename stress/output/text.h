// The lines that the commands' text results share.
#pragma once

#include <cstdint>
#include <string>

#include "check/properties.h"
#include "chord/verdict.h"

namespace chord {

// "1,234,567"
std::string grouped(std::uint64_t number);
// In quotes, if a shell would need them.
std::string shell_word(const std::string& text);
// "12.3 ms"
std::string seconds_text(double seconds);
// "VIOLATED  SufficientPrincipals at step 7: ...", with the story indented below.
std::string fault_text(const Fault& fault);
// "all properties hold", or the names of those that do not.
std::string properties_text(const Properties& properties);

}  // namespace chord
