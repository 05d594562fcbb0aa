#pragma once

#include <absl/status/statusor.h>

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "common/byte_source.h"

namespace chord {

// The one place where text files are read. It streams UTF-8 lines out of UTF-8 or UTF-16, with or
// without a byte-order mark, with any of the three line endings, and gzipped or not.
class LineReader {
 public:
  static constexpr std::size_t kMaxLineBytes = std::size_t{1} << 20U;
  static constexpr const char* kStandardInput = "standard input";

  // "-" is standard input.
  static absl::StatusOr<LineReader> open(const std::string& path);
  static LineReader of_bytes(std::string name, std::string bytes);

  // The next line that is not blank, trimmed, and valid until the next call. Empty at the end of
  // the file and after an error, so look at status() then.
  std::optional<std::string_view> next();
  // Like next(), for a format whose lines may be of any length: the rest of the line with its
  // ending, or as much as has been read of it.
  std::optional<std::string_view> next_piece();
  // Some of the text to come, from its first character that is not blank. Uses up none of it.
  std::string_view peek();

  // DataLoss means that the file is cut short, and that the lines before the cut are sound.
  [[nodiscard]] const absl::Status& status() const { return status_; }
  // Of the last line read, from 1.
  [[nodiscard]] std::uint64_t line_number() const { return line_number_; }
  [[nodiscard]] const std::string& name() const { return name_; }
  // An error at the last line read.
  [[nodiscard]] absl::Status error(std::string_view cause) const;

 private:
  enum class Encoding : std::uint8_t { kUnknown, kUtf8, kUtf16Little, kUtf16Big };

  LineReader(std::string name, ByteSource source)
      : name_(std::move(name)), source_(std::move(source)) {}
  [[nodiscard]] std::string_view unread() const { return std::string_view(text_).substr(start_); }
  bool has_unread();
  std::string_view take(std::size_t length);
  std::optional<std::string_view> next_raw_line();
  void fill();
  void detect_encoding();
  void decode_utf16();
  void fail(const absl::Status& cause);

  std::string name_;
  ByteSource source_;
  Encoding encoding_ = Encoding::kUnknown;
  // Bytes not yet decoded, and text not yet returned from `start_` on.
  std::string raw_;
  std::string text_;
  std::size_t start_ = 0;
  bool at_end_ = false;
  bool after_carriage_return_ = false;
  bool mid_line_ = false;
  std::uint64_t line_number_ = 0;
  // Why the text ends early. It becomes the status once the lines before it have been read.
  absl::Status ending_;
  absl::Status status_;
};

// "FILE, line L: CAUSE"
absl::Status input_error(std::string_view file, std::uint64_t line, std::string_view cause);
// The same, with the code of `cause`.
absl::Status input_error(std::string_view file, std::uint64_t line, const absl::Status& cause);

// A user's text as it may stand in a message: in quotes, shortened, and with odd bytes escaped.
std::string quote(std::string_view text);

}  // namespace chord
