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
  const std::size_t first = line.find_first_not_of(" \t");
  if (first == std::string_view::npos) return {};
  return line.substr(first, line.find_last_not_of(" \t") - first + 1);
}

}  // namespace

absl::Status input_error(std::string_view file, std::uint64_t line, std::string_view cause) {
  return absl::InvalidArgumentError(
      absl::StrCat(std::string(file), ", line ", line, ": ", std::string(cause)));
}

std::string quote(std::string_view text) {
  constexpr std::size_t kShown = 60;
  return absl::StrCat("'", absl::CHexEscape(std::string(text.substr(0, kShown))),
                      text.size() > kShown ? "...'" : "'");
}

absl::StatusOr<LineReader> LineReader::open(const std::string& path) {
  if (path == "-") return LineReader("standard input", File(stdin, [](std::FILE*) { return 0; }));
  File file(std::fopen(path.c_str(), "rbe"), [](std::FILE* open) { return std::fclose(open); });
  if (file != nullptr) return LineReader(path, std::move(file));
  return absl::NotFoundError("cannot read " + path + ": " + std::generic_category().message(errno));
}

LineReader LineReader::of_bytes(std::string name, std::string bytes) {
  LineReader reader(std::move(name), File(nullptr, nullptr));
  reader.raw_ = std::move(bytes);
  return reader;
}

absl::Status LineReader::error(std::string_view cause) const {
  return input_error(name_, std::max<std::uint64_t>(line_number_, 1), cause);
}

std::optional<std::string_view> LineReader::next() {
  while (const std::optional<std::string_view> raw = next_raw_line()) {
    if (raw->find('\0') != std::string_view::npos) {
      status_ = error("a zero byte: this is not UTF-8 or UTF-16 text");
      break;
    }
    if (const std::string_view line = trimmed(*raw); !line.empty()) return line;
  }
  return std::nullopt;
}

std::optional<std::string_view> LineReader::next_raw_line() {
  while (status_.ok()) {
    if (after_carriage_return_ && start_ < text_.size()) {
      if (text_[start_] == '\n') ++start_;
      after_carriage_return_ = false;
    }
    const std::string_view rest = std::string_view(text_).substr(start_);
    const auto length = static_cast<std::size_t>(
        std::find_if(rest.begin(), rest.end(), [](char c) { return c == '\n' || c == '\r'; }) -
        rest.begin());
    if (length > kMaxLineBytes) {
      fail("the line is longer than the limit of 1 MiB");
    } else if (length < rest.size() || (at_end_ && raw_.empty() && length > 0)) {
      after_carriage_return_ = length < rest.size() && rest[length] == '\r';
      start_ += std::min(length + 1, rest.size());
      ++line_number_;
      return rest.substr(0, length);
    } else if (!at_end_) {
      fill();
    } else if (!raw_.empty()) {
      fail("the file ends in the middle of a UTF-16 character");
    } else {
      break;
    }
  }
  return std::nullopt;
}

void LineReader::fill() {
  constexpr std::size_t kChunkBytes = std::size_t{1} << 16U;
  text_.erase(0, std::exchange(start_, 0));
  at_end_ = true;
  if (file_ != nullptr) {
    const std::size_t kept = raw_.size();
    raw_.resize(kept + kChunkBytes);
    const std::size_t got = std::fread(raw_.data() + kept, 1, kChunkBytes, file_.get());
    if (std::ferror(file_.get()) != 0)
      fail("cannot read: " + std::generic_category().message(errno));
    raw_.resize(kept + got);
    at_end_ = got < kChunkBytes;
  }
  if (encoding_ == Encoding::kUnknown) detect_encoding();
  if (encoding_ != Encoding::kUtf8) return decode_utf16();
  text_ += raw_;
  raw_.clear();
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

void LineReader::fail(std::string_view cause) {
  status_.Update(input_error(name_, line_number_ + 1, cause));
}

}  // namespace chord
