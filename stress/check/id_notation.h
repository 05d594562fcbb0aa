#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "spec/paper/wide_id.h"

namespace chord {

// The base of a string of digits that has no "0x". A JSON number is always decimal.
enum class IdBase : std::uint8_t { kDecimal, kHex };

std::optional<IdBase> id_base_named(std::string_view name);

// Reads a file's identifiers, and learns to write them as the file does: in the base of its first
// identifier, with that one's prefix, and with the file's letter case and padding.
class IdNotation {
 public:
  IdNotation() = default;
  // Without `base`, it is hex if the first identifier has a letter and no "0x".
  IdNotation(int bits, std::optional<IdBase> base);

  // False if the text is no identifier below 2^bits.
  bool read(std::string_view text, bool is_string, WideId& id);
  // Like read(), but learns nothing: a file may write its keys in another way than its nodes.
  bool parse(std::string_view text, bool is_string, WideId& id) const;
  // Says why read() refused the text, as the rest of a sentence that begins with the text.
  [[nodiscard]] std::string reason_to_reject(std::string_view text, bool is_string) const;

  [[nodiscard]] std::string write(const WideId& id) const;

 private:
  enum class Letters : std::uint8_t { kUnseen, kLower, kUpper };

  void learn_from_first(std::string_view text, bool is_string);
  void learn_letters(std::string_view digits);
  [[nodiscard]] bool is_hex(std::string_view text, bool is_string) const;

  int bits_ = WideId::kBits;
  // The bits that no identifier has.
  WideId excess_;
  std::optional<IdBase> base_;

  bool has_read_ = false;
  bool writes_hex_ = false;
  std::string prefix_;
  Letters letters_ = Letters::kUnseen;
  // If some identifier begins with a needless zero, all are padded to the shortest one's length.
  bool padded_ = false;
  std::size_t fewest_digits_ = ~std::size_t{0};
};

}  // namespace chord
