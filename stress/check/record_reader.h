// How a file becomes a verdict:
//
//   LineReader     bytes to text: gzip, UTF-16, line endings
//   JsonRecords    text to one JSON object at a time: a line each, spread out, or in an array
//   TraceLine      an object to the fields that some format knows
//   RecordStream   the objects of one file, or of several in order of time
//   RecordReader   what the formats share: headers, identifiers, lists, errors
//
// Then TraceReader and TraceChecker hold steps to the paper, or ObservationReader and
// ObservationChecker hold states and lookups to what is fair for any Chord.
//
// Another format adds its fields to TraceField, and a reader of its own.
#pragma once

#include <absl/functional/function_ref.h>
#include <absl/status/status.h>

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "check/id_notation.h"
#include "check/record_stream.h"

namespace chord {

inline constexpr std::string_view kObservationsFormat = "chord-observations";
inline constexpr int kObservationsVersion = 1;

enum class LogFormat : std::uint8_t { kTrace, kObservations };

// Decides by the first header, without consuming it. A file with no known header is left for the
// trace reader to refuse.
LogFormat format_of(RecordStream& records);

// Every error names the file and the line.
class RecordReader {
 public:
  static constexpr std::size_t kMaxR = 256;

  [[nodiscard]] bool is_merged() const { return records_.is_merged(); }
  [[nodiscard]] int bits() const { return bits_; }
  // Both reflect only what has been read so far.
  [[nodiscard]] const IdNotation& notation() const { return notation_; }
  [[nodiscard]] std::vector<std::string> warnings() const;
  // DataLoss means that the file is cut short.
  [[nodiscard]] const absl::Status& status() const { return status_; }

 protected:
  explicit RecordReader(RecordStream records) : records_(std::move(records)) {}

  // Reads each file's header, if it has one. `read_rest` reads the format's own fields, and says
  // whether they agree with the first header's. `ids` overrides the headers'.
  void read_headers(LogFormat format, std::optional<IdBase> ids,
                    absl::FunctionRef<bool(bool is_first)> read_rest);

  bool advance();
  void step_back() { records_.step_back(); }
  [[nodiscard]] const RecordStream& records() const { return records_; }
  [[nodiscard]] const TraceLine& line() const { return records_.line(); }

  // After an error these return a dummy, so the caller need test the status only once a line.
  const TraceValue& required(TraceField field);
  std::size_t read_count(TraceField field, std::size_t most);
  // These write their result in place, since copying what was just written stalls the core.
  void read_id(TraceField field, const TraceValue& value, WideId& id);
  void read_optional_id(TraceField field, std::optional<WideId>& id);
  void read_key(const TraceValue& value, WideId& key);
  // Valid until the next call.
  std::span<const WideId> read_succ();

  // Records an error. Only the first is kept.
  void refuse(std::string_view cause);
  void refuse(TraceField field, const TraceValue& value, std::string_view complaint);
  // Appends `consequence` to the error, if the error is that the file is cut short.
  void explain_cut(std::string_view consequence);

 private:
  int read_format_and_bits(LogFormat format);
  std::optional<IdBase> read_id_base();
  void refuse_as_missing(TraceField field);

  RecordStream records_;
  int bits_ = WideId::kBits;
  IdNotation notation_;
  std::vector<std::string> warnings_;
  std::vector<WideId> succ_;
  absl::Status status_;
};

}  // namespace chord
