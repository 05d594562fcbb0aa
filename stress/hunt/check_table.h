#pragma once

#include <map>

#include "hunt/portfolio.h"

namespace chord::hunting {

// How each named check of the subject has gone so far in a hunt, and which are worth more runs.
class CheckTable {
 public:
  CheckTable(const HuntSpace& space, bool tries_all)
      : first_(space.check_of ? space.check_of(Options()) : ""), tries_all_(tries_all) {}

  // For the verdict. What the hosts require is known only from the first result.
  [[nodiscard]] bool counts(const std::string& check) const;
  [[nodiscard]] bool is_open(const std::string& check) const {
    return counts(check) || (tries_all_ && !closed_.contains(check));
  }
  [[nodiscard]] bool has_failed(const std::string& check) const;

  // Returns the check that a fault counts against: a run may have ended before its hazard began.
  std::string take(const Run& run, CheckResults checks);
  // It gets no more runs, unless it counts.
  void close(const std::string& check, std::string reason) { closed_[check] = std::move(reason); }
  void add_failure(CheckResult failure) { add_checks(checks_, {std::move(failure)}); }

  // `why` is the reason that the planned runs were left undone.
  [[nodiscard]] CheckResults results(const std::vector<Run>& undone, const std::string& why) const;

 private:
  // That of a run with no flags, which always counts.
  std::string first_;
  bool tries_all_;
  CheckResults checks_;
  std::map<std::string, std::string> closed_;
  std::map<std::string, int> runs_in_vain_;
};

}  // namespace chord::hunting
