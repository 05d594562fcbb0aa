// The format chord-observations. A trace can be read as one too: each of its lines gives a node's
// state or its failure.
#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/status/statusor.h>

#include <optional>

#include "check/observation.h"
#include "check/record_reader.h"

namespace chord {

struct ObservationOptions {
  // Overrides the base that the header gives.
  std::optional<IdBase> ids{};
  // As if the last line were followed by `settled`.
  bool settled_at_end = false;
};

// Whether the file is judged by what is fair for any Chord, and not by the paper's steps. It is an
// error to name a variant of the paper's protocol for such a file.
absl::StatusOr<bool> is_judged_as_any_chord(RecordStream& records,
                                            const ObservationOptions& options, bool names_protocol);

class ObservationReader : public RecordReader {
 public:
  // Reads the header.
  static absl::StatusOr<ObservationReader> open(RecordStream records,
                                                const ObservationOptions& options = {});

  [[nodiscard]] LogFormat format() const { return format_; }
  [[nodiscard]] std::optional<std::size_t> r() const { return r_; }
  // Both reflect only what has been read so far.
  [[nodiscard]] const LoggedInputs& inputs() const { return records().inputs(); }
  HostNames take_names() { return std::exchange(names_, {}); }

  // Valid until the next call. Null at the end of the file and after an error, so look at status()
  // then.
  const Observation* next();

 private:
  ObservationReader(RecordStream records, LogFormat format, bool settled_at_end)
      : RecordReader(std::move(records)), format_(format), owes_settled_(settled_at_end) {}

  const Observation* finish();
  void read_observation();
  void read_trace_line();
  void read_state(bool needs_list);
  void read_failure();
  void read_lookup();
  void read_fault();
  void read_host();

  LogFormat format_;
  bool owes_settled_;
  std::optional<std::size_t> r_;
  // Where each node's init line is, if the file is a trace.
  absl::flat_hash_map<WideId, Place> inits_;
  HostNames names_;
  Observation observation_;
};

}  // namespace chord
