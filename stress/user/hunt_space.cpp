#include "user/hunt_space.h"

#include "user/result.h"

namespace chord::hosts {
namespace {

// Hosts have no clock, and are promised no more than a ring that settles between failures.
std::vector<Setting> settings_of_hosts(bool is_program) {
  return {values_of("--succ-list", {"3 2", "1 4", "8", "32"}),
          values_of("--nodes", {"r+2", "r+1 1 2 8", "16", is_program ? "" : "64", "", "",
                                is_program ? "" : "300"}),
          values_of("--bits", {"64", "least+2 16", "least+0 least+1 8 63"}),
          values_of("--identifiers", {"- edges", "clustered consecutive"}),
          values_of("--churn", {"0.1", "0.3 1", "0.02"}),
          values_of("--steps", is_program ? std::vector{"400", "1500", "", "6000"}
                                          : std::vector{"3000", "20000", "", "200000"}),
          {{""}, {""}, {"--delay 20us", 2}},
          schedulers(is_program ? "2s" : "300ms")};
}

}  // namespace

HuntSpace hunt_space_for(const Flags& pins) {
  // Programs that hash their own names collide in a small space of identifiers.
  const auto is_expected = [chooses_bits = !pins.contains("--bits")](const Fault& fault,
                                                                     std::uint64_t runs_held) {
    return fault.property == kSharedIdentifier && chooses_bits && runs_held > 0;
  };
  return {.settings = settings_of_hosts(pins.contains("--exec")),
          .runs_at_each_level = 2,
          .is_expected = is_expected};
}

}  // namespace chord::hosts
