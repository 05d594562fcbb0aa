#include "user/scenario_file.h"

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>
#include <absl/strings/ascii.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_split.h>

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>

#include "common/file_kind.h"
#include "spec/steps/step.h"

namespace chord::hosts {
namespace {

constexpr const char* kScenarioOpener = "chord-hosts-scenario";
// By Action::Kind, and by Guard.
constexpr std::array kActionWords = {"join",      "fail", "run", "settle", "cut",
                                     "partition", "mend", "put", "get"};
constexpr std::array kGuardWords = {"off", "invariant", "calm"};

class ScenarioParser {
 public:
  explicit ScenarioParser(Words& words) : words_(words), setup_(scenario_.setup) {}

  Scenario read(const char* last_word) {
    constexpr std::size_t kMostActions = 1'000'000;
    while (words_.next_line() && (last_word == nullptr || !words_.take(last_word))) {
      const auto* action =
          std::ranges::find_if(kActionWords, [&](const char* word) { return words_.take(word); });
      if (action != kActionWords.end()) {
        read_action(static_cast<Action::Kind>(action - kActionWords.begin()));
      } else if (words_.take("host")) {
        const std::string name = words_.name();
        declare(name, words_.identifier(setup_.bits));
      } else {
        read_setting();
      }
      words_.expect_end();
      if (scenario_.actions.size() > kMostActions)
        words_.refuse("there are over a million commands");
    }
    const std::vector<bool> all(setup_.hosts.size(), true);
    return with_hosts(std::move(scenario_), all);
  }

 private:
  void read_setting() {
    const std::size_t setting =
        words_.choice({"protocol", "bits", "succ-list", "guard", "loss", "replicas", "join", "fail",
                       "run", "settle", "cut", "partition", "mend", "put", "get"});
    if (!setup_.hosts.empty() || !scenario_.actions.empty())
      words_.refuse("the settings must come before the commands");
    switch (setting) {
      case 0: setup_.protocol = absl::AsciiStrToLower(words_.name()); break;
      case 1: setup_.bits = static_cast<int>(words_.number(1, WideId::kBits)); break;
      case 2: setup_.r = words_.number(1, kMaxSuccessors); break;
      case 3:
        setup_.guard = words_.take("on")
                           ? Guard::kInvariant
                           : static_cast<Guard>(words_.choice({"off", "invariant", "calm"}));
        break;
      case 4: setup_.loss = words_.share(); break;
      default: setup_.replicas = words_.number(1, kMaxSuccessors + 1);
    }
  }

  Slot declare(const std::string& name, const WideId& id) {
    const auto [known, is_new] = slots_.try_emplace(name, static_cast<Slot>(setup_.hosts.size()));
    if (!is_new && setup_.hosts[known->second].id == id) return known->second;
    if (!is_new) words_.refuse("the host " + name + " has another identifier already");
    if (!ids_.insert(id).second) words_.refuse("another host has the identifier " + to_text(id));
    if (slots_.size() > kMaxHosts)
      words_.refuse(absl::StrCat("there are over ", kMaxHosts, " hosts"));
    setup_.hosts.push_back({name, id});
    return known->second;
  }

  Slot host_called(const std::string& name) {
    const auto known = slots_.find(name);
    if (known != slots_.end()) return known->second;
    words_.refuse(absl::StrCat("the host ", name,
                               " has no identifier; its first join gives one, as in 'join ", name,
                               " id NUMBER'"));
  }

  void read_action(Action::Kind kind) {
    constexpr std::uint64_t kMostTicks = 1'000'000;
    constexpr std::uint64_t kLast32 = ~std::uint32_t{0};
    Action action{.kind = kind, .line = words_.line_number()};
    const auto read_host = [&] { action.hosts.push_back(host_called(words_.name())); };
    switch (kind) {
      case Action::Kind::kJoin: {
        const std::string name = words_.name();
        action.hosts = {words_.take("id") ? declare(name, words_.identifier(setup_.bits))
                                          : host_called(name)};
        if (words_.take("via")) read_host();
        break;
      }
      case Action::Kind::kCut: read_host(); [[fallthrough]];
      case Action::Kind::kFail: read_host(); break;
      case Action::Kind::kPartition:
        for (read_host(); !words_.at_end();) read_host();
        break;
      case Action::Kind::kRun:
        action.ticks = words_.number(1, kMostTicks);
        if (words_.take("steps")) action.steps = words_.number(1, kLast32);
        break;
      case Action::Kind::kSettle:
        if (words_.take("lookups")) action.lookups = words_.number(0, kMaxLookups);
        break;
      case Action::Kind::kMend: break;
      case Action::Kind::kPut:
      case Action::Kind::kGet: read_host(); action.key = words_.identifier(setup_.bits);
    }
    if (words_.take("seed")) action.seed = words_.number(0, kLast32);
    scenario_.actions.push_back(std::move(action));
  }

  Words& words_;
  Scenario scenario_;
  Setup& setup_;
  absl::flat_hash_map<std::string, Slot> slots_;
  absl::flat_hash_set<WideId> ids_;
};

}  // namespace

std::string settings_text(const Setup& setup) {
  return absl::StrCat(setup.protocol.empty() ? "" : "protocol " + setup.protocol + "\n", "bits ",
                      setup.bits, "\nsucc-list ", setup.r, "\nguard ",
                      kGuardWords.at(static_cast<std::size_t>(setup.guard)), "\n",
                      setup.loss > 0 ? "loss " + nlohmann::json(setup.loss).dump() + "\n" : "",
                      setup.replicas > 0 ? absl::StrCat("replicas ", setup.replicas, "\n") : "");
}

std::string to_text(const Action& action, const Setup& setup, bool with_id) {
  using Kind = Action::Kind;
  std::string text = kActionWords.at(static_cast<std::size_t>(action.kind));
  for (std::size_t i = 0; i < action.hosts.size(); ++i) {
    const Setup::Host& host = setup.hosts[action.hosts[i]];
    const bool is_join = action.kind == Kind::kJoin;
    absl::StrAppend(&text, is_join && i == 1 ? " via " : " ", host.name,
                    is_join && i == 0 && with_id ? " id " + to_text(host.id) : "");
  }
  if (action.kind >= Kind::kPut) absl::StrAppend(&text, " ", to_text(action.key));
  if (action.kind == Kind::kRun) absl::StrAppend(&text, " ", action.ticks);
  if (action.steps != 0) absl::StrAppend(&text, " steps ", action.steps);
  if (action.lookups != kUsualLookups) absl::StrAppend(&text, " lookups ", action.lookups);
  const bool draws =
      action.kind == Kind::kJoin || action.kind == Kind::kRun || action.kind == Kind::kSettle;
  if (draws && action.seed != 0) absl::StrAppend(&text, " seed ", action.seed);
  return text;
}

std::string to_text(const Scenario& scenario, const std::string& comment) {
  std::string text;
  for (const absl::string_view line : absl::StrSplit(comment, absl::ByAnyChar("\r\n")))
    absl::StrAppend(&text, "# ", line, "\n");
  absl::StrAppend(&text, kScenarioOpener, " 1\n", settings_text(scenario.setup), "\n");
  std::vector<bool> is_known(scenario.setup.hosts.size());
  // Even a host that never starts has a part in the order of messages.
  const std::vector<bool> is_named = named_hosts(scenario);
  for (Slot slot = 0; slot < is_named.size(); ++slot) {
    const auto& [name, id] = scenario.setup.hosts[slot];
    if (!is_named[slot]) absl::StrAppend(&text, "host ", name, " ", to_text(id), "\n");
  }
  for (const Action& action : scenario.actions) {
    const bool introduces = action.kind == Action::Kind::kJoin && !is_known[action.hosts.front()];
    if (introduces) is_known[action.hosts.front()] = true;
    for (const Slot slot : action.hosts) {
      const auto& [name, id] = scenario.setup.hosts[slot];
      if (!is_known[slot]) absl::StrAppend(&text, "host ", name, " ", to_text(id), "\n");
      is_known[slot] = true;
    }
    absl::StrAppend(&text, to_text(action, scenario.setup, introduces), "\n");
  }
  return text;
}

Scenario read_scenario_lines(Words& words, const char* last_word) {
  return ScenarioParser(words).read(last_word);
}

absl::StatusOr<Scenario> read_scenario(LineReader& lines) try {
  if (absl::Status status = expect_kind(lines, FileKind::kHostsScenario); !status.ok())
    return status;
  Words words(lines);
  words.expect_opener(kScenarioOpener);
  return read_scenario_lines(words, nullptr);
} catch (const absl::Status& error) {
  return error;
}

std::vector<bool> named_hosts(const Scenario& scenario) {
  std::vector<bool> is_named(scenario.setup.hosts.size());
  for (const Action& action : scenario.actions) {
    for (const Slot slot : action.hosts) is_named[slot] = true;
  }
  return is_named;
}

Scenario with_hosts(Scenario scenario, const std::vector<bool>& is_wanted) {
  const std::vector<Setup::Host> all = std::exchange(scenario.setup.hosts, {});
  std::vector<Slot> kept;
  for (Slot slot = 0; slot < all.size(); ++slot) {
    if (is_wanted[slot]) kept.push_back(slot);
  }
  std::ranges::sort(kept, [&](Slot a, Slot b) { return all[a].id < all[b].id; });
  std::vector<Slot> new_slots(all.size());
  for (const Slot slot : kept) {
    new_slots[slot] = static_cast<Slot>(scenario.setup.hosts.size());
    scenario.setup.hosts.push_back(all[slot]);
  }
  for (Action& action : scenario.actions) {
    for (Slot& slot : action.hosts) slot = new_slots[slot];
  }
  return scenario;
}

}  // namespace chord::hosts
