#include "common/line_reader.h"

#include <absl/strings/escaping.h>
#include <absl/strings/str_cat.h>

#include <algorithm>
#include <cerrno>
#include <system_error>
#include <utility>

namespace chord {
namespace {

constexpr std::string_view kByteOrderMark = "\xef\xbb\xbf";

void append_utf8(std::string& text, std::uint32_t code) {
  const int extra = int{code >= 0x80} + int{code >= 0x800} + int{code >= 0x10000};
  const std::uint32_t lead = extra == 0 ? 0 : 0xff80U >> extra;
  text += static_cast<char>(lead | code >> (6 * extra));
  for (int i = extra - 1; i >= 0; --i) text += static_cast<char>(0x80U | (code >> (6 * i) & 0x3fU));
}

std::string_view trimmed(std::string_view line) {
  // Also within a file, as when two were joined.
  while (line.starts_with(kByteOrderMark)) line.remove_prefix(kByteOrderMark.size());
  const auto is_blank = [](char c) { return c == ' ' || c == '\t'; };
  while (!line.empty() && is_blank(line.front())) line.remove_prefix(1);
  while (!line.empty() && is_blank(line.back())) line.remove_suffix(1);
  return line;
}

// The size of `text` if it has no line ending. Two searches for one byte beat one for either.
std::size_t first_line_length(std::string_view text) {
  text = text.substr(0, text.find('\n'));
  return std::min(text.find('\r'), text.size());
}

}  // namespace

absl::Status input_error(std::string_view file, std::uint64_t line, std::string_view cause) {
  return absl::InvalidArgumentError(
      absl::StrCat(std::string(file), ", line ", line, ": ", std::string(cause)));
}

absl::Status input_error(std::string_view file, std::uint64_t line, const absl::Status& cause) {
  return {cause.code(), input_error(file, line, std::string(cause.message())).message()};
}

std::string quote(std::string_view text) {
  constexpr std::size_t kShown = 60;
  return absl::StrCat("'", absl::CHexEscape(std::string(text.substr(0, kShown))),
                      text.size() > kShown ? "...'" : "'");
}

absl::StatusOr<LineReader> LineReader::open(const std::string& path) {
  using File = ByteSource::File;
  if (path == "-")
    return LineReader(kStandardInput, ByteSource(File(stdin, [](std::FILE*) { return 0; })));
  File file(std::fopen(path.c_str(), "rbe"), [](std::FILE* open) { return std::fclose(open); });
  if (file != nullptr) return LineReader(path, ByteSource(std::move(file)));
  return absl::NotFoundError("cannot read " + path + ": " + std::generic_category().message(errno));
}

LineReader LineReader::of_bytes(std::string name, std::string bytes) {
  return {std::move(name), ByteSource(std::move(bytes))};
}

absl::Status LineReader::error(std::string_view cause) const {
  return input_error(name_, std::max<std::uint64_t>(line_number_, 1), cause);
}

std::optional<std::string_view> LineReader::next() {
  while (const std::optional<std::string_view> raw = next_raw_line()) {
    if (const std::size_t zero = raw->find('\0'); zero != std::string_view::npos) {
      // A machine that goes down can leave zeros where a file's last blocks should be.
      const bool is_tail = line_number_ > 1 &&
                           raw->find_first_not_of('\0', zero) == std::string_view::npos &&
                           !has_unread();
      status_ = input_error(
          name_, line_number_,
          is_tail ? absl::DataLossError("the file is cut short, and ends in zero bytes")
                  : absl::InvalidArgumentError("a zero byte: this is not UTF-8 or UTF-16 text"));
      break;
    }
    if (const std::string_view line = trimmed(*raw); !line.empty()) return line;
  }
  return std::nullopt;
}

std::optional<std::string_view> LineReader::next_piece() {
  if (!has_unread()) return std::nullopt;
  return take(first_line_length(unread()));
}

std::string_view LineReader::peek() {
  if (!at_end_ && unread().size() < ByteSource::kChunkBytes) fill();
  const std::string_view text = trimmed(unread());
  return text.substr(std::min(text.find_first_not_of(" \t\r\n"), text.size()));
}

// At the end of the text, sets the status to what ended it.
bool LineReader::has_unread() {
  while (status_.ok()) {
    if (start_ < text_.size()) {
      if (!std::exchange(after_carriage_return_, false) || text_[start_] != '\n') return true;
      ++start_;
    } else if (!at_end_) {
      fill();
    } else {
      if (!ending_.ok()) fail(ending_);
      break;
    }
  }
  return false;
}

// So much of the unread text, and the line ending after it if there is one.
std::string_view LineReader::take(std::size_t length) {
  const std::string_view piece = unread().substr(0, length + 1);
  if (!mid_line_) ++line_number_;
  mid_line_ = piece.size() == length;
  after_carriage_return_ = piece.back() == '\r';
  start_ += piece.size();
  return piece;
}

std::optional<std::string_view> LineReader::next_raw_line() {
  while (has_unread()) {
    const std::size_t length = first_line_length(unread());
    if (length > kMaxLineBytes) {
      fail(absl::InvalidArgumentError("the line is longer than the limit of 1 MiB"));
    } else if (length < unread().size() || (at_end_ && ending_.ok())) {
      return take(length).substr(0, length);
    } else if (at_end_) {
      fail(ending_);
    } else {
      fill();
    }
  }
  return std::nullopt;
}

void LineReader::fill() {
  text_.erase(0, std::exchange(start_, 0));
  at_end_ = !source_.read(encoding_ == Encoding::kUtf8 ? text_ : raw_);
  if (encoding_ == Encoding::kUnknown) {
    detect_encoding();
    if (encoding_ == Encoding::kUtf8) text_.swap(raw_);
  }
  if (encoding_ != Encoding::kUtf8) decode_utf16();
  ending_ = source_.status();
  if (at_end_ && !raw_.empty())
    ending_.Update(absl::DataLossError("the file ends in the middle of a UTF-16 character"));
}

// Every format here begins with an ASCII character, so UTF-16 without a mark has a zero in it.
void LineReader::detect_encoding() {
  encoding_ = Encoding::kUtf8;
  if (raw_.size() < 2) return;
  if (raw_.starts_with("\xff\xfe") || (raw_[0] != '\0' && raw_[1] == '\0'))
    encoding_ = Encoding::kUtf16Little;
  if (raw_.starts_with("\xfe\xff") || (raw_[0] == '\0' && raw_[1] != '\0'))
    encoding_ = Encoding::kUtf16Big;
}

// This is not iconv, which refuses a file for half a surrogate pair, even in a comment.
void LineReader::decode_utf16() {
  const std::size_t high = encoding_ == Encoding::kUtf16Big ? 0 : 1;
  const auto unit = [&](std::size_t at) {
    return std::uint32_t{static_cast<unsigned char>(raw_[at + high])} << 8U |
           static_cast<unsigned char>(raw_[at + 1 - high]);
  };
  std::size_t at = 0;
  for (; at + 2 <= raw_.size(); at += 2) {
    std::uint32_t code = unit(at);
    if (code >> 10U == 0xd800 >> 10U) {
      if (at + 4 > raw_.size()) break;
      if (unit(at + 2) >> 10U == 0xdc00 >> 10U) {
        at += 2;
        code = 0x10000 + ((code & 0x3ffU) << 10U | (unit(at) & 0x3ffU));
      }
    }
    append_utf8(text_, code);
  }
  raw_.erase(0, at);
}

void LineReader::fail(const absl::Status& cause) {
  status_.Update(input_error(name_, line_number_ + (mid_line_ ? 0 : 1), cause));
}

}  // namespace chord
