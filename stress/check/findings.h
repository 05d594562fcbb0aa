// What a log has shown. Its size follows the members, not the lines.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "chord/verdict.h"
#include "spec/any_chord/settled.h"

namespace chord {

struct LogPlace {
  std::uint64_t step = 0;
  std::uint64_t line = 0;
  // Named only where several are merged.
  std::string file;
};

struct RingAt {
  LogPlace place;
  std::vector<any::Reported> members;
  bool reports_predecessors = false;

  [[nodiscard]] any::Unsettled unsettled() const {
    return any::wrong_pointers(members, reports_predecessors);
  }
};

struct WrongLookup {
  LogPlace place;
  std::optional<WideId> node;
  WideId key;
  std::string key_as_written;
  std::optional<WideId> owner;
  WideId expected;
};

struct LookupTally {
  static constexpr std::size_t kKept = 10'000;

  std::uint64_t count = 0;
  // With those that found no owner.
  std::uint64_t wrong = 0;
  std::vector<WrongLookup> first_wrong;
};

struct Findings {
  enum class Cause : std::uint8_t { kNone, kWrongRing, kWrongOwner, kLogged };

  struct LoggedFault {
    LogPlace place;
    Fault fault;
    std::optional<WideId> node;
  };

  struct StrayFailures {
    LogPlace first;
    WideId node;
    std::uint64_t count = 0;
  };

  // Which of the next three came first.
  Cause cause = Cause::kNone;
  // The first state that was wrong under `settled`.
  std::optional<RingAt> wrong_ring;
  LookupTally settled_lookups;
  std::optional<LoggedFault> logged;

  // Where the wrong ring became right with no joining or failure between.
  std::optional<LogPlace> mended;
  LookupTally churn_lookups;
  // The first split or loop that was seen during churn.
  std::optional<RingAt> misshapen;
  // Of nodes that were no members.
  std::optional<StrayFailures> stray_failures;
  // A joining or failure ended the last `settled` here.
  std::optional<LogPlace> unsettled_since;

  RingAt last;
  bool ends_settled = false;
  // Whether `settled` ever held of a member.
  bool has_judged = false;

  // The header's, and the reader's warnings.
  bool is_trace = false;
  std::optional<std::size_t> r;
  std::vector<std::string> file_warnings;
};

}  // namespace chord
