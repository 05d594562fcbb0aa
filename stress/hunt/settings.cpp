#include "hunt/settings.h"

#include <absl/strings/match.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_split.h>
#include <absl/strings/strip.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "registry/variants.h"
#include "os/crash_handler.h"
#include "node/healing/healer.h"
#include "node/ring/config.h"

namespace chord::hunting {
namespace {

// The values of one flag, level by level: values_of("--bits", {"64 8", "16"}).
Setting values_of(const char* flag, const std::vector<const char*>& levels) {
  Setting setting;
  for (std::size_t level = 0; level < levels.size(); ++level) {
    for (const absl::string_view value : absl::StrSplit(levels[level], ' ', absl::SkipEmpty()))
      setting.push_back(
          {value == "-" ? "" : absl::StrCat(flag, " ", value), static_cast<int>(level)});
  }
  return setting;
}

Flags flags_in(const std::string& text) {
  Flags flags;
  std::string name;
  for (const absl::string_view word : absl::StrSplit(text, ' ', absl::SkipEmpty())) {
    if (absl::StartsWith(word, "--")) {
      flags[name = std::string(word)];
    } else {
      flags[name] = std::string(word);
    }
  }
  return flags;
}

std::uint64_t number_of(const Flags& flags, const char* name) {
  std::uint64_t number = 0;
  return flags.contains(name) && absl::SimpleAtoi(flags.at(name), &number) ? number : 0;
}

std::string resolved(absl::string_view value, std::uint64_t cores, const Flags& flags) {
  if (value == "all") return absl::StrCat(std::max<std::uint64_t>(cores, 2));
  std::uint64_t base = 0;
  if (absl::ConsumePrefix(&value, "r+")) {
    base = number_of(flags, "--succ-list");
  } else if (absl::ConsumePrefix(&value, "least+")) {
    base = std::bit_width(std::max<std::uint64_t>(number_of(flags, "--nodes"), 2) - 1);
  } else {
    return std::string(value);
  }
  return absl::StrCat(base + std::stoull(std::string(value)));
}

Setting schedulers(const char* longest) {
  const std::string threads = absl::StrCat("--scheduler threads --duration ", longest);
  return {{"--scheduler random"},        {"--scheduler pct"},
          {"--scheduler random"},        {"--scheduler pct"},
          {"--scheduler random"},        {"--scheduler pct"},
          {threads + " --threads 2", 1}, {threads + " --threads all --placement ring", 3},
          {threads + " --threads 5", 4}};
}

// They have no clock, and are promised no more than a ring that settles between failures.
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

std::vector<Setting> settings_of_variants(const Subject& subject) {
  return {
      values_of("--succ-list", subject.is_original ? std::vector{"2"}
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
      subject.is_original ? Setting{{""}}
                          : Setting{{""},
                                    {""},
                                    {""},
                                    {"--start single --steps 0"},
                                    {"--start single", 1},
                                    {"--start single --principal-multiple 2 --steps 0", 1}},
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

}  // namespace

Subject subject_of(const Flags& pins) {
  const std::string protocol = pins.contains("--protocol") ? pins.at("--protocol") : "correct";
  const auto variant = make_variant(protocol);
  return {
      .runs_hosts = pins.contains("--exec") || find_node_type(protocol),
      .is_program = pins.contains("--exec"),
      .is_original = variant.ok() && is_original(**variant),
      .heals = variant.ok() && healing::heals(**variant),
      .has_store = pins.contains("--store") && !absl::EqualsIgnoreCase(pins.at("--store"), "off")};
}

std::vector<Setting> settings_for(const Subject& subject) {
  if (subject.runs_hosts) return settings_of_hosts(subject.is_program);
  std::vector<Setting> settings = settings_of_variants(subject);
  if (subject.has_store) {
    settings.insert(settings.end(), {values_of("--keys", {"2 1 8", "30", "", "1000"}),
                                     values_of("--clients", {"4 16", "1 40"}),
                                     values_of("--replicas", {"- - r+1", "2 1"})});
  }
  if (!subject.heals) return settings;
  // First, so that they win over the milder values of the same flags.
  std::vector<Setting> all = faults_to_heal();
  all.insert(all.end(), settings.begin(), settings.end());
  return all;
}

void apply(const Value& value, std::uint64_t cores, Flags& flags) {
  Flags own = flags_in(value.flags);
  for (auto& [name, text] : own) {
    text = resolved(text, cores, flags);
    if (flags.contains(name) && flags.at(name) != text) return;
  }
  flags.merge(own);
}

// A live node misses no deadline only in virtual time, and while one thread can keep up.
bool keeps_the_assumptions(const Options& options, const Subject& subject, const Flags& pins) {
  if (subject.heals) return true;
  return options.detector == Detector::kPerfect || pins.contains("--detector") ||
         (options.scheduler != Scheduler::kThreads && options.nodes <= 64 &&
          options.lookup_rate <= 2 && !subject.has_store);
}

double work_of(const Options& options) {
  constexpr double kRoundsToSettle = 40;
  const auto nodes = static_cast<double>(options.nodes);
  const auto r = static_cast<double>(options.succ_list);
  const double hops = options.fingers ? std::log2(nodes + 1) : nodes / r;
  const double rounds = kRoundsToSettle * (options.start == Start::kSingle ? 2 : 1);
  const double steps = static_cast<double>(options.steps.value_or(0)) + nodes * rounds;
  // Each tick repairs the node's replicas, and each of its clients begins an operation.
  const double store_load = options.store == "off"
                                ? 0
                                : (std::min(static_cast<double>(options.keys), 4 * nodes) +
                                   static_cast<double>(options.clients)) /
                                      nodes * (r + hops) / 2;
  return steps * (1 + store_load) * (1 + r / 6) *
         (1 + (options.lookup_rate + options.churn) * hops / 2);
}

std::vector<Search> searches_for(const Subject& subject, const Flags& pins) {
  // A search runs nodes one at a time, so a sanitizer only slows it.
  const auto is_known_to_explore = [](const auto& pin) {
    return pin.first == "--protocol" || pin.first == "--succ-list" || pin.first == "--watchdog";
  };
  if (subject.runs_hosts || has_sanitizer() || !std::ranges::all_of(pins, is_known_to_explore))
    return {};
  std::vector<Search> searches = {{flags_in("--ids 4 --succ-list 2"), 0.03},
                                  {flags_in("--ids 3 --succ-list 2 --messages"), 0.03},
                                  {flags_in("--ids 4 --succ-list 1"), 0.03},
                                  {flags_in("--ids 3 --succ-list 1 --messages --changes any"), 0.1},
                                  {flags_in("--ids 5 --succ-list 3"), 2},
                                  {flags_in("--ids 4 --succ-list 2 --messages --changes 2"), 20},
                                  {flags_in("--ids 5 --succ-list 2"), 20}};
  if (subject.heals) {
    searches = {{flags_in("--ids 2 --succ-list 2"), 0.02},
                {flags_in("--ids 3 --succ-list 1"), 0.05},
                {flags_in("--ids 3 --succ-list 2"), 1.5},
                {flags_in("--ids 4 --succ-list 1"), 10}};
  }
  const std::uint64_t only_r = subject.is_original ? 2 : number_of(pins, "--succ-list");
  std::erase_if(searches, [&](const Search& search) {
    return only_r != 0 && number_of(search.flags, "--succ-list") != only_r;
  });
  return searches;
}

}  // namespace chord::hunting
