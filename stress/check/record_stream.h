#pragma once

#include <absl/status/statusor.h>

#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "check/host_text.h"
#include "check/json_records.h"
#include "check/trace_line.h"
#include "check/unknown_names.h"

namespace chord {

// The name is borrowed from the RecordStream, and survives its being moved.
struct Place {
  std::string_view file;
  std::uint64_t line = 1;
};

// Streams the parsed objects of one file in its order, or merges several files: the headers, the
// init lines, then the rest by "time". In a merge, a long file that is already sorted is streamed,
// and the others are held in memory.
class RecordStream {
 public:
  static constexpr std::size_t kMaxHeldBytes = std::size_t{1} << 30U;

  // Exact for 64-bit counters, and for nanoseconds since 1970.
  using Time = long double;
  // Reads a time from a number or a date.
  static std::optional<Time> time_in(const TraceValue& value);

  explicit RecordStream(LineReader lines);
  // `paths` must not be empty.
  static absl::StatusOr<RecordStream> open(const std::vector<std::string>& paths);

  // False at the end and after an error, so look at status() then. DataLoss means that a file is
  // cut short, and that the objects so far are all that came before the cut.
  bool advance();
  // After an advance() that gave an object, makes the next advance() give it again.
  void step_back() { repeats_ = true; }
  // From now on advance() leaves out the lines that are not about the ring, and warns of them.
  // It does not warn of `input` lines, which it keeps, or of a `host` that is a name.
  void pass_over_off_topic_lines() { passes_over_ = true; }
  [[nodiscard]] const LoggedInputs& inputs() const { return inputs_; }
  [[nodiscard]] const TraceLine& line() const { return line_; }
  [[nodiscard]] const Place& place() const { return place_; }

  [[nodiscard]] const absl::Status& status() const { return status_; }
  // An error at the last object.
  [[nodiscard]] absl::Status error(std::string_view cause) const {
    return input_error(place_.file, place_.line, cause);
  }
  [[nodiscard]] bool is_merged() const { return files_.size() > 1; }
  // "line 7", or "line 7 of FILE" if there are several.
  [[nodiscard]] std::string describe(const Place& place) const;
  [[nodiscard]] std::vector<std::string> warnings() const;

 private:
  struct Record {
    Time time;
    // The index of the record's file on the command line.
    std::size_t file;
    std::uint64_t line;
    std::string text;

    [[nodiscard]] bool precedes(const Record& other) const {
      return time != other.time ? time < other.time : file < other.file;
    }
  };

  struct SortedFile {
    Record next;
    std::unique_ptr<JsonRecords> rest;
  };

  struct PassedOver {
    Place first;
    std::uint64_t lines = 0;
    // The first few ops that were passed over, in quotes.
    std::set<std::string> ops{};
  };

  explicit RecordStream(std::vector<std::string> files);
  bool next_streamed();
  bool next_merged();
  void pass_over();
  void note_unknown_fields();
  static std::optional<Time> merging_time(const TraceLine& line);
  static bool is_long_and_sorted(const std::string& path);
  std::optional<std::string_view> parse_next(JsonRecords& records);
  std::optional<Record> next_record(JsonRecords& records, std::size_t file);
  absl::Status add_file(const std::string& path, std::size_t file);
  absl::Status hold(JsonRecords records, std::size_t file);
  void stream(std::unique_ptr<JsonRecords> records, std::size_t file);
  std::optional<Record> take_earliest();
  static bool comes_later(const SortedFile& a, const SortedFile& b) {
    return b.next.precedes(a.next);
  }
  void watch_order();

  std::vector<std::string> files_;
  TraceLine line_;
  Place place_;
  bool repeats_ = false;
  UnknownFields unknown_fields_;
  bool passes_over_ = false;
  PassedOver passed_over_;
  LoggedInputs inputs_;
  absl::Status status_;

  // The state for reading one file.
  std::optional<JsonRecords> streamed_;
  std::optional<Time> last_time_;
  std::optional<Place> first_out_of_order_;

  // The state for merging several files.
  std::deque<Record> held_;
  // A heap, with the earliest on top.
  std::vector<SortedFile> sorted_files_;
  std::size_t held_bytes_ = 0;
  // Where the first file is cut short. Later steps cannot be checked, as they may need lost ones.
  Time known_until_;
  absl::Status cut_;
};

}  // namespace chord
