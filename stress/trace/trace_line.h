// The JSON of one line of a trace, cut down to the fields that the format knows.
#pragma once

#include <absl/status/status.h>

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace chord {

enum class TraceField : std::uint8_t {
  kOp,
  kNode,
  kPeer,
  kPrdc,
  kSucc,
  kTimeout,
  kFormat,
  kVersion,
  kBits,
  kR,
  kVariant,
  kStart,
};

inline constexpr std::array<std::string_view, 12> kTraceFieldNames = {
    "op",     "node",    "peer", "prdc", "succ",    "timeout",
    "format", "version", "bits", "r",    "variant", "start"};

// Where `name`, in any letter case, stands among lower-case `names`.
std::optional<std::size_t> find_name(std::span<const std::string_view> names,
                                     std::string_view name);

struct TraceValue {
  enum class Type : std::uint8_t { kAbsent, kNull, kScalar, kList, kObject };

  Type type = Type::kAbsent;
  // A scalar as it was written, so a number keeps all its digits. Otherwise a sketch for messages.
  std::string text;

  [[nodiscard]] bool is_given() const { return type != Type::kAbsent && type != Type::kNull; }
};

// Reuse one object for every line: it keeps its buffers.
class TraceLine {
 public:
  // The line's own object is the first level.
  static constexpr std::size_t kMaxNesting = 64;

  // The error is the cause alone, without file and line.
  absl::Status parse(std::string_view text);

  [[nodiscard]] const TraceValue& operator[](TraceField field) const {
    return fields_[static_cast<std::size_t>(field)];
  }
  // The entries of "succ", where that is a list.
  [[nodiscard]] std::span<const TraceValue> succ() const { return {succ_.data(), succ_size_}; }

 private:
  class Collector;

  std::array<TraceValue, kTraceFieldNames.size()> fields_;
  std::vector<TraceValue> succ_;
  std::size_t succ_size_ = 0;
};

}  // namespace chord
