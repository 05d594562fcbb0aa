#include "hunt/portfolio.h"

#include <absl/strings/str_cat.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

namespace chord::hunting {
namespace {

constexpr double kWorkOfAProcess = 8000;
constexpr std::uint64_t kSeeds = 1'000'000'000;

// A guess at what a run takes, in steps of a small ring.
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

// A brief run would be mostly the start of its process.
std::uint64_t seeds_for(const Options& options) {
  if (options.scheduler == Scheduler::kThreads) return 1;
  return 1 + static_cast<std::uint64_t>(4 * kWorkOfAProcess / work_of(options));
}

}  // namespace

std::vector<std::string> Run::words() const {
  std::vector<std::string> all = {command};
  for (const auto& [name, value] : flags) {
    all.push_back(name);
    if (!value.empty()) all.push_back(value);
  }
  if (seeds > 1) all.insert(all.end(), {"--seeds", absl::StrCat(seeds), "--threads", "1"});
  return all;
}

std::uint64_t Run::narrow_to(std::uint64_t seed) {
  if (std::exchange(seeds, 1) == 1) return 1;
  flags["--seed"] = absl::StrCat(seed);
  return seed - std::exchange(options.seed, seed) + 1;
}

Portfolio::Portfolio(HuntSpace space, Flags pins, ReadFlags read, std::uint64_t seed,
                     const Share& share)
    : space_(std::move(space)),
      pins_(std::move(pins)),
      read_(std::move(read)),
      share_(share),
      random_(seed, share.index) {
  for (const Setting& setting : space_.settings) records_.emplace_back(setting.size());
  for (const PlannedRun& planned : space_.planned) {
    Run run{.command = "stress", .flags = pins_, .part = planned.part};
    for (const std::string& flag : planned.flags) apply({flag}, share_.cores, run.flags);
    run.flags["--seed"] = absl::StrCat(random_.below(kSeeds));
    const absl::StatusOr<Options> options = read_(run.flags);
    if (!options.ok()) continue;
    complete(run, *options);
    run.seeds = 1;
    planned_.push_back(std::move(run));
  }
}

void Portfolio::complete(Run& run, const Options& options) const {
  run.options = options;
  if (space_.check_of) run.check = space_.check_of(options);
  if (options.scheduler == Scheduler::kThreads) {
    run.options.threads = options.threads.value_or(share_.cores);
    run.flags.try_emplace("--threads", absl::StrCat(share_.cores));
    run.cores = std::min(*run.options.threads, share_.cores);
  }
  if (space_.batches_seeds) run.seeds = seeds_for(options);
  // Otherwise the seeds would spread over the cores of the hunt's other runs.
  if (run.seeds > 1) run.options.threads = 1;
}

// Every third run is drawn instead, so that a slow subject gets some breadth too.
std::optional<Run> Portfolio::next_planned(double seconds_left, const IsWanted& is_wanted) {
  if (runs_begun_++ % 3 == 0 || !is_wanted) return std::nullopt;
  const auto next = std::ranges::find_if(planned_, [&](const Run& run) {
    return is_wanted(run.check) && seconds_for(run.options) <= seconds_left;
  });
  if (next == planned_.end()) return std::nullopt;
  Run run = std::move(*next);
  planned_.erase(next);
  return run;
}

absl::StatusOr<Run> Portfolio::next(double seconds_left, const IsWanted& is_wanted) {
  constexpr int kMostDraws = 2000;
  if (std::optional<Run> search = next_search(seconds_left)) return *std::move(search);
  if (std::optional<Run> planned = next_planned(seconds_left, is_wanted))
    return *std::move(planned);
  // A check begins with its planned run, which is its smallest.
  const auto may_draw = [&](const std::string& check) {
    const auto is_its_first = [&](const Run& run) {
      return run.check == check && run.part.empty();
    };
    return !is_wanted || (is_wanted(check) && std::ranges::none_of(planned_, is_its_first));
  };
  const auto size_of = [this](const Options& options) {
    return space_.cost_of ? seconds_for(options) : work_of(options);
  };
  // The commonest refusal is the one that the pins cause.
  std::map<std::string, int> refusals;
  std::optional<Run> cheapest;
  for (int draws = 0; draws < (cheapest ? kMostDraws / 50 : kMostDraws); ++draws) {
    Run run = draw(draws);
    const absl::StatusOr<Options> options = read_(run.flags);
    if (!options.ok()) ++refusals[std::string(options.status().message())];
    if (!options.ok() || !space_.is_fair(*options)) continue;
    complete(run, *options);
    if (!may_draw(run.check)) continue;
    if (is_affordable(*options, seconds_left)) return run;
    if (!cheapest || size_of(*options) < size_of(cheapest->options)) cheapest = std::move(run);
  }
  if (cheapest) return *std::move(cheapest);
  if (const absl::Status status = read_(pins_).status(); !status.ok()) return status;
  const auto is_rarer = [](const auto& a, const auto& b) { return a.second < b.second; };
  return absl::InvalidArgumentError(
      refusals.empty() ? "no run fits these flags"
                       : std::max_element(refusals.begin(), refusals.end(), is_rarer)->first);
}

// No one run may take much of the time so far.
bool Portfolio::is_affordable(const Options& options, double seconds_left) const {
  constexpr double kShareOfTime = 0.02;
  constexpr double kAlwaysAffordable = 20'000;
  constexpr double kShareOfTimeLeft = 0.25;
  if (space_.cost_of)
    return seconds_for(options) <= kShareOfTimeLeft * std::min(seconds_left, all_.seconds + 1);
  const double work = work_of(options);
  return work <= kAlwaysAffordable ||
         (work <= kShareOfTime * work_ && work * all_.seconds <= seconds_left * work_);
}

double Portfolio::seconds_for(const Options& options) const {
  if (done_.steps == 0) return 0;
  const Cost cost = space_.cost_of(options);
  return cost.steps * seconds_.steps / done_.steps + cost.starts * seconds_.starts / done_.starts;
}

void Portfolio::learn_cost(const RunResult& result) {
  if (!result.fields.contains("start_seconds") || result.count("/joins") == 0) return;
  const double starting = result.fields.at("start_seconds");
  done_.steps += static_cast<double>(result.count("/steps"));
  done_.starts += static_cast<double>(result.count("/joins"));
  seconds_.steps += result.fields.at("seconds").get<double>() - starting;
  seconds_.starts += starting;
}

// Searches get up to a quarter of the time, the smallest first, and none begins that cannot end.
std::optional<Run> Portfolio::next_search(double seconds_left) {
  constexpr double kShareOfTime = 0.25;
  while (searches_passed_ % share_.count != share_.index &&
         searches_passed_ < space_.searches.size())
    ++searches_passed_;
  if (searches_passed_ == space_.searches.size()) return std::nullopt;
  const Search& search = space_.searches[searches_passed_];
  if (search_seconds_ + search.seconds > kShareOfTime * all_.seconds ||
      2 * search.seconds > seconds_left)
    return std::nullopt;
  ++searches_passed_;
  search_seconds_ += search.seconds;
  Run run{"explore", pins_};
  run.flags.insert(search.flags.begin(), search.flags.end());
  run.flags.insert({{"--threads", "1"}, {"--memory", "400M"}});
  return run;
}

// The first values together are the plainest run. The smallest runs keep half of the time, since
// they try the most orders of events in it.
Run Portfolio::draw(int earlier_draws) {
  constexpr int kDrawsAtALevel = 100;
  const bool is_plainest = earlier_draws == 0 && all_.runs == 0;
  Run run{"stress", pins_};
  run.is_smallest = 2 * seconds_of_smallest_ <= all_.seconds;
  // The pins may fit nothing at the levels that are open.
  const int level = earlier_draws / kDrawsAtALevel +
                    (run.is_smallest ? 0 : static_cast<int>(all_.runs / space_.runs_at_each_level));
  for (std::size_t setting = 0; setting < space_.settings.size(); ++setting) {
    run.values.push_back(is_plainest ? 0 : draw_value(setting, level));
    apply(space_.settings[setting][run.values.back()], share_.cores, run.flags);
  }
  run.flags["--seed"] = absl::StrCat(random_.below(kSeeds));
  return run;
}

std::size_t Portfolio::draw_value(std::size_t setting, int level) {
  const double usual_seconds = (all_.seconds + 0.01) / (all_.runs + 1);
  std::size_t chosen = 0;
  double total = 0;
  for (std::size_t index = 0; index < space_.settings[setting].size(); ++index) {
    if (space_.settings[setting][index].level > level) continue;
    const Record& record = records_[setting][index];
    const double seconds = (record.seconds + 2 * usual_seconds) / (record.runs + 2);
    const double weight = (1 + 3 * record.novelty) / seconds;
    total += weight;
    if (random_.chance(weight / total)) chosen = index;
  }
  return chosen;
}

void Portfolio::learn(const Run& run, double seconds, const Situations& situations) {
  constexpr double kWeightOfARun = 0.125;
  if (run.is_search()) return;
  bool is_new = false;
  for (const auto& [name, count] : situations) {
    is_new |= reached_
                  .insert(absl::StrCat(name, " ", std::bit_width(count) / 3 + (count > 0 ? 1 : 0),
                                       " ", std::bit_width(run.options.succ_list), " ",
                                       std::bit_width(run.options.nodes) / 2))
                  .second;
  }
  const auto update = [&](Record& record) {
    ++record.runs;
    record.seconds += seconds * static_cast<double>(run.cores);
    record.novelty += kWeightOfARun * ((is_new ? 1 : 0) - record.novelty);
  };
  update(all_);
  if (run.is_smallest) seconds_of_smallest_ += seconds * static_cast<double>(run.cores);
  work_ += work_of(run.options) * static_cast<double>(run.seeds) + kWorkOfAProcess;
  for (std::size_t setting = 0; setting < run.values.size(); ++setting)
    update(records_[setting][run.values[setting]]);
}

}  // namespace chord::hunting
