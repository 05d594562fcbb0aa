#include "hosts/shrinker.h"

#include <absl/strings/str_cat.h>

#include "common/output_file.h"
#include "hosts/identifiers.h"
#include "hosts/play.h"
#include "hosts/scenario_file.h"
#include "process/rehearsal.h"
#include "sim/delta_debugging.h"

namespace chord::hosts {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

Scenario without_idle_hosts(Scenario scenario) {
  std::vector<bool> is_named(scenario.setup.hosts.size());
  for (const Action& action : scenario.actions) {
    for (const Slot slot : action.hosts) is_named[slot] = true;
  }
  return with_hosts(std::move(scenario), is_named);
}

Scenario reseeded(Scenario scenario, Random& random) {
  for (Action& action : scenario.actions) action.seed = random.below(1000U);
  return scenario;
}

class ScenarioShrinker {
 public:
  ScenarioShrinker(const Recording& recording, const Invocation& invocation, bool may_fork)
      : recording_(recording), invocation_(invocation), may_fork_(may_fork) {}

  // A fault that is certain only after a long wait is first hunted with a short one.
  bool shrink() {
    const int bits = recording_.scenario.setup.bits;
    Invocation hasty = invocation_;
    hasty.watchdog = std::min<std::chrono::nanoseconds>(invocation_.watchdog, 1s);
    if (!shrink_with(Patience::brief(bits), hasty))
      return shrink_with(Patience::usual(bits), invocation_);
    // Whoever saves the file plays it, and that is as long a wait as is worth having for a hang.
    if (fault.property == kHang) return true;
    patience_ = Patience::usual(bits);
    trying_ = invocation_;
    deadline_ = Clock::time_point::max();
    return shows_fault(best) || shrink_with(patience_, invocation_);
  }

  Scenario best;
  Fault fault;
  bool is_minimal = true;

 private:
  bool shrink_with(Patience patience, const Invocation& invocation) {
    patience_ = patience;
    trying_ = invocation;
    if (!reproduce()) return false;
    deadline_ = Clock::now() + budget_;
    for (std::size_t before = 0; std::exchange(before, size()) != size();) {
      drop_actions();
      drop_hosts();
      if (size() == before) drop_with_other_seeds();
    }
    is_minimal = has_time();
    deadline_ = Clock::now() + budget_ / 4;
    tidy();
    return true;
  }

  [[nodiscard]] std::size_t size() const { return best.actions.size(); }
  [[nodiscard]] bool has_time() const {
    return Clock::now() < deadline_ &&
           (invocation_.stop_requests == nullptr || *invocation_.stop_requests == 0);
  }

  // If it does, what happened of it becomes the best.
  bool shows_fault(Scenario scenario) {
    if (!has_time()) return false;
    scenario = without_idle_hosts(std::move(scenario));
    std::vector<Action> played;
    std::optional<Fault> found;
    const auto work = [&] {
      absl::StatusOr<Result> result = play(
          scenario, trying_, {.patience = patience_, .deadline = deadline_, .played = &played});
      if (result.ok()) found = std::move(result->fault);
    };
    const Fault& wanted = *recording_.fault;
    if (!may_fork_) {
      work();
    } else if (std::optional<Fault> crash = run_until_crash(work, wanted.property == kHang)) {
      found = std::move(crash);
    }
    if (!found || found->property != wanted.property || found->verdict != wanted.verdict)
      return false;
    scenario.actions = std::move(played);
    best = without_idle_hosts(std::move(scenario));
    fault = *std::move(found);
    return true;
  }

  // The seeds give other orders than the threads did, so it may take some tries.
  bool reproduce() {
    constexpr int kMostTries = 500;
    Scenario whole = recording_.scenario;
    whole.actions.push_back({.kind = Action::Kind::kSettle});
    const Clock::time_point began = Clock::now();
    deadline_ = Clock::time_point::max();
    bool shows = shows_fault(whole);
    // A slow program needs time for some tries, however long each takes.
    budget_ = std::max<Clock::duration>(12s, 6 * (Clock::now() - began));
    deadline_ = Clock::now() + budget_;
    for (int tries = 0; !shows && tries < kMostTries && has_time(); ++tries)
      shows = shows_fault(reseeded(whole, random_));
    return shows;
  }

  [[nodiscard]] Scenario without(std::size_t first, std::size_t count) const {
    Scenario shorter = best;
    const auto begin = shorter.actions.begin() + static_cast<std::ptrdiff_t>(first);
    shorter.actions.erase(begin, begin + static_cast<std::ptrdiff_t>(count));
    return shorter;
  }

  // The last action is the one that meets the fault.
  void drop_actions() {
    drop_chunks(
        [&] { return size() - 1; },
        [&](std::size_t first, std::size_t count) { return shows_fault(without(first, count)); },
        [&](auto...) { return has_time(); });
  }

  void drop_hosts() {
    for (Slot slot = 0; slot < best.setup.hosts.size() && has_time(); ++slot) {
      Scenario shorter = best;
      const auto is_its_own = [&](const Action& action) {
        return !action.hosts.empty() && action.hosts.front() == slot;
      };
      if (std::erase_if(shorter.actions, is_its_own) > 1) shows_fault(shorter);
    }
  }

  // An action may matter only for what it does to the order of later messages.
  void drop_with_other_seeds() {
    constexpr std::size_t kShortEnough = 8;
    constexpr std::size_t kTries = 4;
    for (std::size_t i = 0; i / kTries + 1 < size() && size() > kShortEnough && has_time(); ++i)
      shows_fault(reseeded(without(i / kTries, 1), random_));
  }

  // Each change is for the reader, and stays only if the fault does.
  void tidy() {
    Scenario plain = best;
    const int bits = plain.setup.bits;
    if (bits >= 32 || 10 * plain.setup.hosts.size() < std::size_t{1} << bits) {
      for (std::size_t i = 0; i < plain.setup.hosts.size(); ++i)
        plain.setup.hosts[i] = {absl::StrCat("n", i + 1), widened(10 * (i + 1))};
      shows_fault(plain);
    }
    const auto simplify = [&](std::size_t first, std::size_t end) {
      Scenario simpler = best;
      for (std::size_t i = first; i < end; ++i) {
        Action& action = simpler.actions[i];
        action = {.kind = action.kind, .hosts = action.hosts, .key = action.key};
      }
      return to_text(simpler, "") == to_text(best, "") || shows_fault(simpler);
    };
    if (simplify(0, size())) return;
    for (std::size_t i = 0; i < size() && has_time(); ++i) simplify(i, i + 1);
  }

  const Recording& recording_;
  const Invocation& invocation_;
  bool may_fork_;
  Invocation trying_;
  Patience patience_;
  Clock::duration budget_{};
  Clock::time_point deadline_;
  Random random_{0};
};

}  // namespace

absl::StatusOr<std::optional<ScenarioFile>> write_shrunk(const Recording& recording,
                                                         const Invocation& invocation,
                                                         bool may_fork, const std::string& path) {
  const auto implementation = implementation_of(recording.scenario.setup, invocation);
  if (!implementation.ok()) return implementation.status();
  ScenarioShrinker shrinker(recording, invocation, may_fork && invocation.exec.empty());
  if (!shrinker.shrink()) return std::nullopt;
  const std::string& message = shrinker.fault.message;
  const std::string comment =
      absl::StrCat(shrinker.fault.property, ": ", message.substr(0, message.find('\n')),
                   "\nShrunk from the run with seed ", recording.seed, ".");
  if (absl::Status status = write_file(path, to_text(shrinker.best, comment)); !status.ok())
    return status;
  return ScenarioFile{path, shrinker.best.actions.size(), shrinker.is_minimal};
}

}  // namespace chord::hosts
