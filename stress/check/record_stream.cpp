#include "check/record_stream.h"

#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>
#include <absl/time/time.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <filesystem>
#include <limits>
#include <map>
#include <utility>

namespace chord {
namespace {

constexpr long double kForever = std::numeric_limits<long double>::infinity();
constexpr long double kTimeOfHeaders = -kForever;
constexpr long double kTimeOfStart = std::numeric_limits<long double>::lowest();

// A file that is streamed costs a descriptor and its buffers.
constexpr std::uintmax_t kFewestStreamedBytes = std::uintmax_t{1} << 16U;

std::size_t most_streamed_files() {
  constexpr long kMost = 512;
  return static_cast<std::size_t>(std::clamp(sysconf(_SC_OPEN_MAX) / 2, 0L, kMost));
}

// Refuses a file named twice, as by `start.jsonl *.jsonl`: its steps would be taken twice.
absl::Status refuse_repeats(const std::vector<std::string>& paths) {
  std::map<std::filesystem::path, const std::string*> seen;
  for (const std::string& path : paths) {
    std::error_code error;
    const std::filesystem::path real = std::filesystem::canonical(path, error);
    const auto [first, is_new] = seen.emplace(error ? std::filesystem::path(path) : real, &path);
    if (!is_new)
      return absl::InvalidArgumentError(*first->second + " is named twice; name each file once");
  }
  return absl::OkStatus();
}

}  // namespace

RecordStream::RecordStream(std::vector<std::string> files)
    : files_(std::move(files)), place_{files_.front()}, known_until_(kForever) {}

RecordStream::RecordStream(LineReader lines) : RecordStream(std::vector{lines.name()}) {
  streamed_.emplace(std::move(lines));
}

absl::StatusOr<RecordStream> RecordStream::open(const std::vector<std::string>& paths) {
  if (paths.size() == 1) {
    absl::StatusOr<LineReader> lines = LineReader::open(paths.front());
    if (!lines.ok()) return lines.status();
    return RecordStream(*std::move(lines));
  }
  if (absl::Status status = refuse_repeats(paths); !status.ok()) return status;
  std::vector<std::string> names = paths;
  std::ranges::replace(names, "-", LineReader::kStandardInput);
  RecordStream stream(std::move(names));
  for (std::size_t i = 0; i < paths.size(); ++i) {
    if (absl::Status status = stream.add_file(paths[i], i); !status.ok()) return status;
  }
  std::ranges::stable_sort(stream.held_, {}, &Record::time);
  stream.place_ = {stream.files_.front()};
  return stream;
}

bool RecordStream::advance() {
  if (std::exchange(repeats_, false)) return true;
  if (!status_.ok()) return false;
  while (streamed_ ? next_streamed() : next_merged()) {
    if (passes_over_ && is_off_topic(line_)) {
      if (!inputs_.take(line_)) pass_over();
      continue;
    }
    note_unknown_fields();
    if (streamed_ && line_[TraceField::kTime].is_given() && !first_out_of_order_) watch_order();
    return true;
  }
  return false;
}

void RecordStream::note_unknown_fields() {
  for (const std::string_view name : line_.unknown_fields()) {
    const bool is_name = passes_over_ && find_name({&kHostField, 1}, name) &&
                         line_.extra(kHostField).type == TraceValue::Type::kString;
    if (!is_name) unknown_fields_.note(name, [this] { return describe(place_); });
  }
}

void RecordStream::pass_over() {
  constexpr std::size_t kNamed = 8;
  if (passed_over_.lines++ == 0) passed_over_.first = place_;
  if (passed_over_.ops.size() < kNamed) passed_over_.ops.insert(quote(line_[TraceField::kOp].text));
}

bool RecordStream::next_streamed() {
  if (parse_next(*streamed_)) return true;
  status_ = streamed_->status();
  return false;
}

bool RecordStream::next_merged() {
  const std::optional<Record> record = take_earliest();
  if (!status_.ok()) return false;
  if (!record || record->time > known_until_) {
    status_ = cut_;
    return false;
  }
  place_ = {files_[record->file], record->line};
  status_ = line_.parse(record->text);
  return status_.ok();
}

std::string RecordStream::describe(const Place& place) const {
  return absl::StrCat("line ", place.line, is_merged() ? " of " + std::string(place.file) : "");
}

std::vector<std::string> RecordStream::warnings() const {
  std::vector<std::string> sentences = unknown_fields_.warnings();
  if (const auto& [first, lines, ops] = passed_over_; lines > 0) {
    sentences.push_back(absl::StrCat(
        describe(first), lines > 1 ? absl::StrCat(" and ", lines - 1, " more were") : " was",
        " passed over, for an op that is not an observation of the ring: ",
        absl::StrJoin(ops, ", ")));
  }
  if (first_out_of_order_) {
    sentences.push_back("\"time\" goes back on " + describe(*first_out_of_order_) +
                        ", but one file is judged in the order of its lines; to merge logs by "
                        "time, name them as separate files");
  }
  return sentences;
}

std::optional<RecordStream::Time> RecordStream::time_in(const TraceValue& value) {
  const char* end = value.text.data() + value.text.size();
  const auto reads_as = [&](auto& number) {
    const auto result = std::from_chars(value.text.data(), end, number);
    return result.ec == std::errc() && result.ptr == end;
  };
  if (std::uint64_t whole = 0; reads_as(whole)) return static_cast<Time>(whole);
  if (Time time = 0; reads_as(time) && std::isfinite(time) && time > kTimeOfStart) return time;
  std::string text(value.text);
  std::ranges::replace(text, ' ', 'T');
  for (const char* format : {"%Y-%m-%dT%H:%M:%E*S%Ez", "%Y-%m-%dT%H:%M:%E*S"}) {
    absl::Time date;
    if (!absl::ParseTime(format, text, &date, nullptr)) continue;
    const timespec since_1970 = absl::ToTimespec(date);
    return static_cast<Time>(since_1970.tv_sec) + static_cast<Time>(since_1970.tv_nsec) / 1e9L;
  }
  return std::nullopt;
}

std::optional<std::string_view> RecordStream::parse_next(JsonRecords& records) {
  const std::optional<std::string_view> text = records.next();
  if (!text) return std::nullopt;
  place_.line = records.line_number();
  if (const absl::Status parsed = line_.parse(*text); !parsed.ok()) {
    records.refuse(*text, parsed);
    return std::nullopt;
  }
  return text;
}

std::optional<RecordStream::Time> RecordStream::merging_time(const TraceLine& line) {
  if (line.is_header()) return kTimeOfHeaders;
  if (line.is_init()) return kTimeOfStart;
  const std::optional<Time> time = time_in(line[TraceField::kTime]);
  // The reader will pass over such a line or refuse it, wherever it comes.
  return !time && is_off_topic(line) ? kTimeOfStart : time;
}

// Only a regular file has a size, and only that can be read twice.
bool RecordStream::is_long_and_sorted(const std::string& path) {
  std::error_code error;
  if (path == "-" || std::filesystem::file_size(path, error) < kFewestStreamedBytes || error)
    return false;
  absl::StatusOr<LineReader> lines = LineReader::open(path);
  if (!lines.ok()) return false;
  JsonRecords records(*std::move(lines));
  TraceLine line;
  Time latest = kTimeOfHeaders;
  while (const std::optional<std::string_view> text = records.next()) {
    const std::optional<Time> time = line.parse(*text).ok() ? merging_time(line) : std::nullopt;
    if (!time || *time < latest) return false;
    latest = *time;
  }
  return records.status().ok();
}

// Empty at the end and after an error, which is in the status of either.
std::optional<RecordStream::Record> RecordStream::next_record(JsonRecords& records,
                                                              std::size_t file) {
  place_.file = files_[file];
  const std::optional<std::string_view> text = parse_next(records);
  if (!text) return std::nullopt;
  if (const std::optional<Time> time = merging_time(line_))
    return Record{*time, file, place_.line, std::string(*text)};
  const TraceValue& written = line_[TraceField::kTime];
  if (written.is_given()) {
    status_ = error("\"time\": " + quote(written.text) +
                    " is neither a number nor a date such as 2024-05-01T12:00:00.5Z");
  } else {
    status_ = error("the field \"time\" is missing, and several files are merged by it");
  }
  return std::nullopt;
}

absl::Status RecordStream::add_file(const std::string& path, std::size_t file) {
  const bool streams = sorted_files_.size() < most_streamed_files() && is_long_and_sorted(path);
  absl::StatusOr<LineReader> lines = LineReader::open(path);
  if (!lines.ok()) return lines.status();
  if (!streams) return hold(JsonRecords(*std::move(lines)), file);
  stream(std::make_unique<JsonRecords>(*std::move(lines)), file);
  return status_;
}

absl::Status RecordStream::hold(JsonRecords records, std::size_t file) {
  Time latest = kTimeOfStart;
  while (std::optional<Record> record = next_record(records, file)) {
    held_bytes_ += record->text.size() + sizeof(Record);
    if (held_bytes_ > kMaxHeldBytes)
      return error("the files are larger than the limit of 1 GiB for merging; sort them into one");
    latest = std::max(latest, record->time);
    held_.push_back(*std::move(record));
  }
  if (!status_.ok()) return status_;
  if (!absl::IsDataLoss(records.status())) return records.status();
  if (latest < known_until_) {
    known_until_ = latest;
    cut_ = records.status();
  }
  return absl::OkStatus();
}

void RecordStream::stream(std::unique_ptr<JsonRecords> records, std::size_t file) {
  std::optional<Record> next = next_record(*records, file);
  status_.Update(records->status());
  if (!next) return;
  sorted_files_.push_back({*std::move(next), std::move(records)});
  std::ranges::push_heap(sorted_files_, comes_later);
}

std::optional<RecordStream::Record> RecordStream::take_earliest() {
  if (!held_.empty() &&
      (sorted_files_.empty() || held_.front().precedes(sorted_files_.front().next))) {
    Record record = std::move(held_.front());
    held_.pop_front();
    return record;
  }
  if (sorted_files_.empty()) return std::nullopt;
  std::ranges::pop_heap(sorted_files_, comes_later);
  SortedFile earliest = std::move(sorted_files_.back());
  sorted_files_.pop_back();
  stream(std::move(earliest.rest), earliest.next.file);
  return std::move(earliest.next);
}

void RecordStream::watch_order() {
  if (line_.is_header() || line_.is_init()) return;
  const std::optional<Time> time = time_in(line_[TraceField::kTime]);
  if (!time) return;
  if (last_time_ && *time < *last_time_) first_out_of_order_ = place_;
  last_time_ = time;
}

}  // namespace chord
