// The DIR/*.jsonl of a sweep. Each process appends only to a new file of its own, so a line torn by
// a kill stays the last of its file.
#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include "os/descriptor.h"
#include "sweep/plan.h"
#include "sweep/tally.h"

namespace chord {

class SweepResults {
 public:
  // `plan` must outlive this. `shard` goes into the name of this process's file.
  SweepResults(std::string folder, const SweepPlan& plan, std::uint64_t shard);

  // Takes in what any process has written since the last call.
  absl::Status refresh();
  // Returns once the result is on disk.
  absl::Status append(const Json& result);

  [[nodiscard]] bool has(std::uint64_t run) const { return places_[run].path != nullptr; }
  // has(run) must be true.
  [[nodiscard]] absl::StatusOr<Json> read(std::uint64_t run) const;
  // Visits the results in order of run, reading one at a time: a million would not fit in memory.
  absl::Status visit(const std::function<void(const Json&)>& visitor) const;
  [[nodiscard]] bool is_complete() const { return tally_.all().runs == places_.size(); }
  [[nodiscard]] const Tally& tally() const { return tally_; }

 private:
  struct Cursor {
    std::streamoff offset = 0;
    std::uint64_t line = 1;
  };
  struct Place {
    // A key of `cursors_`.
    const std::string* path = nullptr;
    std::streamoff offset = 0;
  };

  absl::Status read_on(const std::string& path);
  absl::Status take(const Json& result, Place place);
  absl::Status create_own_file();

  std::string folder_;
  const SweepPlan& plan_;
  std::uint64_t shard_;
  std::map<std::string, Cursor> cursors_;
  std::vector<Place> places_;
  Tally tally_;
  std::string own_path_;
  Descriptor own_file_;
};

}  // namespace chord
