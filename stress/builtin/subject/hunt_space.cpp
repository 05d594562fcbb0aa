#include "builtin/subject/hunt_space.h"

#include <absl/strings/match.h>

#include <algorithm>

#include "node/healing/healer.h"
#include "os/crash_handler.h"
#include "registry/variants.h"
#include "spec/paper/standard.h"

namespace chord {
namespace {

// What the pins make of the node.
struct Traits {
  ProtocolFacts facts;
  bool heals = false;
  bool has_store = false;
};

Traits traits_of(const Flags& pins) {
  const auto variant =
      make_variant(pins.contains("--protocol") ? pins.at("--protocol") : "correct");
  return {
      .facts = variant.ok() ? facts_of(**variant) : ProtocolFacts{},
      .heals = variant.ok() && healing::heals(**variant),
      .has_store = pins.contains("--store") && !absl::EqualsIgnoreCase(pins.at("--store"), "off")};
}

std::vector<Setting> settings_of_variants(const Traits& node) {
  const std::string fixed_r = std::to_string(node.facts.fixed_r);
  return {values_of("--succ-list", node.facts.fixed_r != 0
                                       ? std::vector{fixed_r.c_str()}
                                       : std::vector{"2 3 2 1", "4", "5 8", "17 32"}),
          values_of("--nodes", {"r+3 r+1 r+2", "r+5 r+9", "r+17", "33 70", "", "300", "", "2500"}),
          values_of("--bits", {"least+1 least+0 64", "least+2 least+5", "32 63"}),
          values_of("--identifiers", {"- edges", "clustered consecutive"}),
          values_of("--churn", {"0.3 0.1 1", "1 0.02", "5 0.002"}),
          values_of("--churn-mix", {"- - - - -", "", "uniform"}),
          values_of("--stale-joins", {"0.5 -", "1"}),
          values_of("--lookup-rate", {"0.3 1 -", "- 2"}),
          values_of("--lookups", {"50"}),
          values_of("--fingers", {"- - -", "off"}),
          // A network is founded once in a run, so most of those runs end there.
          node.facts.can_be_founded
              ? Setting{{""},
                        {""},
                        {""},
                        {"--start single --steps 0"},
                        {"--start single", 1},
                        {"--start single --principal-multiple 2 --steps 0", 1}}
              : Setting{{""}},
          values_of("--steps", {"1500", "6000", "30000", "", "150000"}),
          {{""},
           {""},
           {""},
           {"--delay 10us", 1},
           {"--delay 40us --period 100us", 1},
           {"--pause 0.02:300us", 2},
           {"--detector timeout --timeout 400ms --period 10ms --delay 2ms --pause none", 2}},
          schedulers("300ms")};
}

std::vector<Setting> faults_to_heal() {
  return {// A network that is disconnected is no fault of the protocol, and not worth shrinking.
          {{"--record violated"}},
          {{""},
           {""},
           {""},
           {"--start split"},
           {"--start loopy"},
           {"--start arbitrary"},
           // Churn would mend much of the damage by luck, and so would fingers.
           {"--start split --steps 0 --churn 0 --fingers off"},
           {"--start loopy --steps 0 --churn 0 --fingers off"},
           {"--start arbitrary --steps 0 --churn 0 --fingers off"}},
          values_of("--guard", {"- - off"}),
          values_of("--contact", {"- - on"}),
          values_of("--mass-failure", {"- - - - 0.5 1", "0.25 0.8"}),
          values_of("--loss", {"- - - - 0.02", "0.3"}),
          values_of("--one-way", {"- - - 0.02:2ms"}),
          {{""}, {""}, {""}, {"--partition 0.005:3ms"}, {"--partition 0.02:1ms --sides 4", 1}},
          {{""},
           {""},
           {"--timeout 50us"},
           {"--detector timeout --timeout 100us --pause 0.02:1ms"},
           {"--detector timeout --timeout 60us --delay 20us --retries 1", 1}}};
}

std::vector<Search> searches_for(const Traits& node, const Flags& pins) {
  // A search runs nodes one at a time, so a sanitizer only slows it.
  const auto is_known_to_explore = [](const auto& pin) {
    return pin.first == "--protocol" || pin.first == "--succ-list" || pin.first == "--watchdog";
  };
  if (has_sanitizer() || !std::ranges::all_of(pins, is_known_to_explore)) return {};
  std::vector<Search> searches = {{flags_in("--ids 4 --succ-list 2"), 0.03},
                                  {flags_in("--ids 3 --succ-list 2 --messages"), 0.03},
                                  {flags_in("--ids 4 --succ-list 1"), 0.03},
                                  {flags_in("--ids 3 --succ-list 1 --messages --changes any"), 0.1},
                                  {flags_in("--ids 5 --succ-list 3"), 2},
                                  {flags_in("--ids 4 --succ-list 2 --messages --changes 2"), 20},
                                  {flags_in("--ids 5 --succ-list 2"), 20}};
  if (node.heals) {
    searches = {{flags_in("--ids 2 --succ-list 2"), 0.02},
                {flags_in("--ids 3 --succ-list 1"), 0.05},
                {flags_in("--ids 3 --succ-list 2"), 1.5},
                {flags_in("--ids 4 --succ-list 1"), 10}};
  }
  const std::uint64_t only_r =
      node.facts.fixed_r != 0 ? node.facts.fixed_r : number_of(pins, "--succ-list");
  std::erase_if(searches, [&](const Search& search) {
    return only_r != 0 && number_of(search.flags, "--succ-list") != only_r;
  });
  return searches;
}

std::vector<Setting> settings_for(const Traits& node) {
  // Healing's go first, so that they win over the milder values of the same flags.
  std::vector<Setting> settings = node.heals ? faults_to_heal() : std::vector<Setting>();
  std::ranges::move(settings_of_variants(node), std::back_inserter(settings));
  if (node.has_store) {
    settings.insert(settings.end(), {values_of("--keys", {"2 1 8", "30", "", "1000"}),
                                     values_of("--clients", {"4 16", "1 40"}),
                                     values_of("--replicas", {"- - r+1", "2 1"})});
  }
  return settings;
}

}  // namespace

HuntSpace built_in_hunt_space(const Flags& pins) {
  const Traits node = traits_of(pins);
  // A live node misses no deadline only in virtual time, and while one thread can keep up.
  const auto is_fair = [node, is_pinned = pins.contains("--detector")](const Options& options) {
    return node.heals || options.detector == Detector::kPerfect || is_pinned ||
           (options.scheduler != Scheduler::kThreads && options.nodes <= 64 &&
            options.lookup_rate <= 2 && !node.has_store);
  };
  // The faults that a hunt gives a ring to heal can disconnect it, and are too much for a store.
  const auto is_expected = [node](const Fault& fault, std::uint64_t /*runs_held*/) {
    return fault.property == kDisconnected ||
           (fault.verdict == Verdict::kAssumptionBroken && node.has_store && node.heals);
  };
  return {.settings = settings_for(node),
          .searches = searches_for(node, pins),
          .batches_seeds = true,
          .is_fair = is_fair,
          .is_expected = is_expected};
}

}  // namespace chord
