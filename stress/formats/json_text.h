// JSON's grammar, with no value converted. The libraries check a number or a string only by
// converting it, and so refuse 1e999, an identifier of 78 digits, and "\ud83d", which is what
// Python or JavaScript writes for half a character.
#pragma once

#include <cstddef>
#include <optional>
#include <string_view>

namespace chord {

// Returns the offset at which the text stops being one JSON value: its size if it is cut short, and
// nothing if it is valid. The encoding is not checked.
std::optional<std::size_t> find_json_error(std::string_view text);

bool is_json_number(std::string_view text);

// What stands between the quotes of the string that `text` begins with, escapes and all. Empty if
// there is no such string.
std::optional<std::string_view> string_as_written(std::string_view text);

}  // namespace chord
