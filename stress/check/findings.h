// What a log has shown. Its size follows the members and the named nodes, not the lines.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "check/host_text.h"
#include "chord/verdict.h"
#include "spec/any_chord/settled.h"

namespace chord {

struct LogPlace {
  std::uint64_t step = 0;
  std::uint64_t line = 0;
  // Empty unless several files are merged.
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
  // Includes the lookups that found no owner.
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

  // Which of `wrong_ring`, a wrong settled lookup and `logged` came first.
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
  // Failures of nodes that were not members.
  std::optional<StrayFailures> stray_failures;
  // Where a join or a failure ended the last settled stretch.
  std::optional<LogPlace> unsettled_since;

  RingAt last;
  bool ends_settled = false;
  // Whether the log was ever settled while it had a member.
  bool has_judged = false;

  // These fields come from the file's header and its reader.
  bool is_trace = false;
  std::optional<std::size_t> r;
  HostNames names;
  std::vector<std::string> file_warnings;
};

}  // namespace chord
