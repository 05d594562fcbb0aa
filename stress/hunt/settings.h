// What a hunt varies, and what it must leave alone to stay within a protocol's assumptions.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "chord/options.h"

namespace chord::hunting {

// By name, dashes included. A switch has an empty value.
using Flags = std::map<std::string, std::string>;

// What is hunted in.
struct Subject {
  // A user's own node or program.
  bool runs_hosts = false;
  bool is_program = false;
  bool is_original = false;
  bool heals = false;
  bool has_store = false;

  [[nodiscard]] double runs_at_each_level() const { return runs_hosts ? 2 : 8; }
};

Subject subject_of(const Flags& pins);

struct Value {
  // "--nodes r+2" counts from --succ-list, "--bits least+1" from the fewest that hold the nodes,
  // and "--threads all" is the hunt's cores.
  std::string flags;
  // Higher levels cost more, and open later.
  int level = 0;
};

using Setting = std::vector<Value>;

// A setting may depend on those before it.
std::vector<Setting> settings_for(const Subject& subject);
// Adds nothing if one of its flags has another value already.
void apply(const Value& value, std::uint64_t cores, Flags& flags);
// Whatever the user has pinned counts as within them.
bool keeps_the_assumptions(const Options& options, const Subject& subject, const Flags& pins);

// A guess at what a run takes, in steps of a small ring.
double work_of(const Options& options);

struct Search {
  Flags flags;
  // About what it takes on one core if it finds nothing.
  double seconds = 0;
};

// Those that fit the pins, the smallest first.
std::vector<Search> searches_for(const Subject& subject, const Flags& pins);

}  // namespace chord::hunting
