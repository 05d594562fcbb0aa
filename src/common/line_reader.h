#pragma once

#include <absl/status/statusor.h>

#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

namespace chord {

// The one place where text files are read. It streams UTF-8 lines out of UTF-8 or UTF-16, with or
// without a byte-order mark, and with any of the three line endings.
class LineReader {
 public:
  static constexpr std::size_t kMaxLineBytes = std::size_t{1} << 20U;

  // "-" is standard input.
  static absl::StatusOr<LineReader> open(const std::string& path);
  static LineReader of_bytes(std::string name, std::string bytes);

  // The next line that is not blank, trimmed, and valid until the next call. Empty at the end of
  // the file and after an error, so look at status() then.
  std::optional<std::string_view> next();

  [[nodiscard]] const absl::Status& status() const { return status_; }
  // Of the last line read, from 1.
  [[nodiscard]] std::uint64_t line_number() const { return line_number_; }
  [[nodiscard]] const std::string& name() const { return name_; }
  // An error at the last line read.
  [[nodiscard]] absl::Status error(std::string_view cause) const;

 private:
  enum class Encoding : std::uint8_t { kUnknown, kUtf8, kUtf16Little, kUtf16Big };
  using File = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;

  LineReader(std::string name, File file) : name_(std::move(name)), file_(std::move(file)) {}
  std::optional<std::string_view> next_raw_line();
  void fill();
  void detect_encoding();
  void decode_utf16();
  void fail(std::string_view cause);

  std::string name_;
  File file_;
  Encoding encoding_ = Encoding::kUnknown;
  // Bytes not yet decoded, and text not yet returned from `start_` on.
  std::string raw_;
  std::string text_;
  std::size_t start_ = 0;
  bool at_end_ = false;
  bool after_carriage_return_ = false;
  std::uint64_t line_number_ = 0;
  absl::Status status_;
};

// "FILE, line L: CAUSE"
absl::Status input_error(std::string_view file, std::uint64_t line, std::string_view cause);

// A user's text as it may stand in a message: in quotes, shortened, and with odd bytes escaped.
std::string quote(std::string_view text);

}  // namespace chord
