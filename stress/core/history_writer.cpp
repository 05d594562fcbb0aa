#include "core/history_writer.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_cat.h>

#include "common/about_flag.h"

namespace chord {
namespace {

// Keys and values are bytes. Each stands for the character with its number, so no two come out
// alike.
std::string bytes_in_quotes(const std::string& bytes) {
  std::string text = "\"";
  for (const char each : bytes) {
    const auto byte = static_cast<unsigned char>(each);
    if (absl::ascii_isprint(byte) && each != '"' && each != '\\') {
      text += each;
    } else {
      absl::StrAppend(&text, "\\u", absl::Hex(byte, absl::kZeroPad4));
    }
  }
  return text + "\"";
}

}  // namespace

absl::StatusOr<std::optional<HistoryWriter>> HistoryWriter::create(const std::string& path) {
  if (path.empty()) return std::nullopt;
  absl::StatusOr<OutputFile> file = OutputFile::create(path);
  if (!file.ok()) return about_flag("--history", file.status());
  file->write(absl::StrCat(R"({"format":")", std::string(kHistoryFormat), R"(","version":)",
                           kHistoryVersion, "}\n"));
  return HistoryWriter(*std::move(file));
}

void HistoryWriter::take(history::Stage stage, const history::Operation& operation) {
  if (operation.is_put && stage == history::Stage::kBegun) {
    open_puts_[{operation.key, *operation.value}] = operation;
  } else if (operation.is_put) {
    open_puts_.erase({operation.key, *operation.value});
  }
  if (stage == history::Stage::kDone || stage == history::Stage::kUnknown) write(operation);
}

void HistoryWriter::write(const history::Operation& operation) {
  file_.write(absl::StrCat(
      R"({"op":")", operation.is_put ? "put" : "get", R"(","key":)", bytes_in_quotes(operation.key),
      R"(,"value":)", operation.value ? bytes_in_quotes(*operation.value) : "null", R"(,"start":)",
      operation.start, R"(,"end":)",
      operation.end == history::kNeverEnds ? "null" : absl::StrCat(operation.end), "}\n"));
}

absl::Status HistoryWriter::status() const { return about_flag("--history", file_.status()); }

absl::Status HistoryWriter::flush() {
  file_.flush();
  return status();
}

absl::Status HistoryWriter::close() {
  for (const auto& open : open_puts_) write(open.second);
  open_puts_.clear();
  return about_flag("--history", file_.close());
}

}  // namespace chord
