#pragma once

#include <cstdint>

namespace chord {

// The least of the machine's memory, the control group's limit and the process's own.
std::uint64_t memory_limit_bytes();

}  // namespace chord
