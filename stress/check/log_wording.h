// A log's findings in words.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "check/findings.h"
#include "check/id_notation.h"

namespace chord {

// "line 7", or "line 7 of FILE"
std::string place_text(const LogPlace& place);

class LogWording {
 public:
  // A longer list ends in "and N more".
  static constexpr std::size_t kListed = 200;

  struct PlacedFault {
    Fault fault;
    LogPlace place;
  };

  // Identifiers and keys are written in the file's notation, or in decimal without one.
  explicit LogWording(const Findings& findings, std::optional<IdNotation> notation = {})
      : findings_(findings), notation_(std::move(notation)) {}

  // "0x20 (alpha)", or "0x20" for a node without a name.
  std::string operator()(const WideId& id) const;
  [[nodiscard]] std::string identifier(const WideId& id) const;
  [[nodiscard]] std::string key_of(const WrongLookup& lookup) const;
  // "the lookup of key 7 at 3 found 12; the owner is 9"
  [[nodiscard]] std::string describe(const WrongLookup& lookup) const;

  // The first fault of that kind.
  [[nodiscard]] std::optional<PlacedFault> fault(Findings::Cause kind) const;
  [[nodiscard]] std::vector<std::string> warnings() const;

 private:
  void warn_of_what_was_not_judged(std::vector<std::string>& warnings) const;
  void warn_of_churn(std::vector<std::string>& warnings) const;
  [[nodiscard]] std::string shape_text(const RingAt& ring) const;

  const Findings& findings_;
  std::optional<IdNotation> notation_;
};

}  // namespace chord
