#pragma once

#include <absl/status/status.h>

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "common/line_reader.h"

namespace chord {

// Finds where a JSON object ends, from its brackets and quotes alone.
class ObjectScanner {
 public:
  // Takes the next part of the object's text. Returns how much of that is the object's.
  std::size_t scan(std::string_view text);

  [[nodiscard]] bool is_open() const { return depth_ > 0; }
  [[nodiscard]] std::size_t deepest() const { return deepest_; }

 private:
  std::size_t depth_ = 0;
  std::size_t deepest_ = 0;
  bool in_string_ = false;
  bool escaped_ = false;
};

// Streams the objects of a file as text. They are a line each, or spread over lines as
// pretty-printers leave them, or the elements of an array. Each is at most as long as a line may
// be.
class JsonRecords {
 public:
  explicit JsonRecords(LineReader lines);

  // Valid until the next call. Empty at the end of the file and after an error, so look at status()
  // then. DataLoss means that the file is cut short.
  std::optional<std::string_view> next();
  // Reports a record that does not parse. If the file ends inside it, the status says so.
  void refuse(std::string_view record, const absl::Status& cause);

  [[nodiscard]] const absl::Status& status() const { return status_; }
  // Where the last record begins.
  [[nodiscard]] std::uint64_t line_number() const { return line_number_; }

 private:
  // What may come next between objects.
  enum class Position : std::uint8_t { kOutsideArray, kBeforeElement, kAfterElement };

  bool has_piece();
  bool find_object();
  std::optional<std::string_view> next_spread();
  void fail(const absl::Status& cause);

  LineReader lines_;
  bool one_a_line_ = true;
  Position position_ = Position::kOutsideArray;
  // Text from the reader, used up to `piece_start_`.
  std::string piece_;
  std::size_t piece_start_ = 0;
  std::string record_;
  std::uint64_t line_number_ = 1;
  absl::Status status_;
};

}  // namespace chord
