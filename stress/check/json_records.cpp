#include "check/json_records.h"

#include <algorithm>
#include <utility>

#include "common/file_kind.h"

namespace chord {
namespace {

absl::Status cut_short() { return absl::DataLossError("the file is cut short in a JSON object"); }

bool is_unfinished(std::string_view text) {
  ObjectScanner scanner;
  return text.starts_with('{') && scanner.scan(text) == text.size() && scanner.is_open();
}

}  // namespace

std::size_t ObjectScanner::scan(std::string_view text) {
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char c = text[at];
    if (in_string_) {
      in_string_ = escaped_ || c != '"';
      escaped_ = !escaped_ && c == '\\';
    } else if (c == '"') {
      in_string_ = true;
    } else if (c == '{' || c == '[') {
      deepest_ = std::max(deepest_, ++depth_);
    } else if ((c == '}' || c == ']') && --depth_ == 0) {
      return at + 1;
    }
  }
  return text.size();
}

JsonRecords::JsonRecords(LineReader lines)
    : lines_(std::move(lines)), status_(expect_kind(lines_, FileKind::kTrace)) {
  const std::string_view start = lines_.peek();
  one_a_line_ =
      !start.starts_with('[') && !is_unfinished(start.substr(0, start.find_first_of("\r\n")));
}

std::optional<std::string_view> JsonRecords::next() {
  if (!status_.ok()) return std::nullopt;
  if (!one_a_line_) return next_spread();
  const std::optional<std::string_view> line = lines_.next();
  if (line) {
    line_number_ = lines_.line_number();
  } else {
    status_ = lines_.status();
  }
  return line;
}

void JsonRecords::refuse(std::string_view record, const absl::Status& cause) {
  const bool is_torn =
      absl::IsOutOfRange(cause) && is_unfinished(record) && !lines_.next() && lines_.status().ok();
  fail(is_torn ? cut_short() : absl::InvalidArgumentError(cause.message()));
}

bool JsonRecords::has_piece() {
  if (piece_start_ < piece_.size()) return true;
  const std::optional<std::string_view> piece = lines_.next_piece();
  status_.Update(lines_.status());
  if (!piece) return false;
  piece_ = *piece;
  piece_start_ = 0;
  return true;
}

bool JsonRecords::find_object() {
  // The last three bytes are a UTF-8 byte-order mark.
  constexpr std::string_view kBlanks = " \t\r\n\xef\xbb\xbf";
  for (; has_piece(); ++piece_start_) {
    const char c = piece_[piece_start_];
    if (kBlanks.find(c) != std::string_view::npos) continue;
    line_number_ = lines_.line_number();
    const bool in_array = position_ != Position::kOutsideArray;
    if (c == '{' && position_ != Position::kAfterElement) {
      if (in_array) position_ = Position::kAfterElement;
      return true;
    }
    if (in_array ? c == ',' && position_ == Position::kAfterElement : c == '[') {
      position_ = Position::kBeforeElement;
    } else if (in_array && c == ']') {
      position_ = Position::kOutsideArray;
    } else {
      fail(absl::InvalidArgumentError((position_ == Position::kAfterElement
                                           ? "expected ',' or ']', not "
                                           : "expected a JSON object, not ") +
                                      quote(std::string_view(piece_).substr(piece_start_))));
      return false;
    }
  }
  if (position_ != Position::kOutsideArray)
    fail(absl::DataLossError("the file is cut short before the ']' of its JSON array"));
  return false;
}

std::optional<std::string_view> JsonRecords::next_spread() {
  if (!find_object()) return std::nullopt;
  record_.clear();
  for (ObjectScanner scanner; has_piece();) {
    const std::size_t length = scanner.scan(std::string_view(piece_).substr(piece_start_));
    record_.append(piece_, piece_start_, length);
    piece_start_ += length;
    if (record_.size() > LineReader::kMaxLineBytes) {
      fail(absl::InvalidArgumentError("the JSON object is longer than the limit of 1 MiB"));
      return std::nullopt;
    }
    if (!scanner.is_open()) return record_;
  }
  // The caller's parser tells an object that is cut short from one that has lost a bracket.
  return status_.ok() ? std::optional<std::string_view>(record_) : std::nullopt;
}

void JsonRecords::fail(const absl::Status& cause) {
  status_.Update(input_error(lines_.name(), line_number_, cause));
}

}  // namespace chord
