// Judges a log by what is fair for any Chord. Only what is seen under `settled` can be a fault.
#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <functional>

#include "check/findings.h"
#include "check/observation_reader.h"
#include "check/observed_ring.h"

namespace chord {

class ObservationChecker {
 public:
  // Sees each observation that changes something or is a fault, just after it is checked.
  using Observer = std::function<void(const Observation&, const ObservationChecker&)>;

  // Reads to the end, past any fault. An error is the reader's. A file that is cut short is an
  // error only if there is no fault before the cut.
  static absl::StatusOr<Findings> check(ObservationReader& reader, const Observer& observer = {});

  [[nodiscard]] const ObservedRing& ring() const { return ring_; }
  [[nodiscard]] bool is_settled() const { return settled_; }
  [[nodiscard]] bool has_fault() const { return findings_.cause != Findings::Cause::kNone; }

 private:
  // Finding the shape costs a visit to each member, so visits have a budget. Its start lets a short
  // log be looked at on every change, and each change adds to it.
  static constexpr std::uint64_t kVisitsAtFirst = 500'000;
  static constexpr std::uint64_t kVisitsForChange = 1;

  // Each returns whether the Observer should see the observation.
  bool take(const SeenState& state);
  bool take(const SeenFailure& failure);
  bool take(const SeenSettled& settled);
  bool take(const SeenLookup& lookup);
  bool take(const SeenFault& fault);

  void unsettle();
  void judge_ring();
  void watch_shape();
  void report_fault(Findings::Cause cause);
  [[nodiscard]] LogPlace here() const { return {step_, place_.line, std::string(place_.file)}; }
  [[nodiscard]] RingAt ring_here() const;

  ObservedRing ring_;
  bool settled_ = false;
  // The wrong ring was found under the present `settled`, and is still wrong.
  bool may_mend_ = false;
  std::uint64_t visits_left_ = kVisitsAtFirst;
  std::uint64_t step_ = 0;
  Place place_;
  Findings findings_;
};

}  // namespace chord
