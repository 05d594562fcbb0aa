#include "node/bootstrap/founder.h"

#include <algorithm>
#include <utility>

namespace chord::bootstrap {

Founder::Founder(const Saved& saved, std::size_t principals_needed)
    : needed_(principals_needed), waiting_(saved.waiting), changed_(saved.saw_change) {
  for (const Id node : saved.admitted) reports_.try_emplace(node);
}

Founder::Saved Founder::saved() const {
  Saved saved{{}, waiting_, changed_};
  for (const auto& report : reports_) saved.admitted.push_back(report.first);
  return saved;
}

void Founder::on_request(Id node, FounderEffects& effects) {
  if (announced_) return effects.announce(node);
  waiting_.push_back(node);
}

void Founder::on_tick(FounderEffects& effects) {
  if (announced_ || reports_due_ > 0) return;
  // Newcomers wait for the ring to stand still, or their joins could spoil every pair of waves.
  if (!changed_) {
    for (const Id node : std::exchange(waiting_, {})) {
      reports_.try_emplace(node);
      effects.admit(node);
    }
  }
  second_wave_ = changed_ = false;
  poll_everyone(effects);
}

void Founder::on_report(Id node, std::uint64_t version, std::span<const Id> succ,
                        FounderEffects& effects) {
  Report& report = reports_.at(node);
  changed_ = changed_ || (second_wave_ && report.version != version);
  report = {version, {succ.begin(), succ.end()}};
  if (--reports_due_ > 0) return;
  if (std::exchange(second_wave_, true)) return conclude(effects);
  poll_everyone(effects);
}

void Founder::poll_everyone(FounderEffects& effects) {
  reports_due_ = reports_.size();
  for (const auto& report : reports_) effects.poll(report.first);
}

void Founder::conclude(FounderEffects& effects) {
  if (changed_ || count_principals() < needed_) return;
  announced_ = true;
  for (const auto& report : reports_) effects.announce(report.first);
  for (const Id node : std::exchange(waiting_, {})) effects.announce(node);
}

std::size_t Founder::count_principals() const {
  const auto is_principal = [&](const auto& candidate) {
    const auto skips_candidate = [&](const auto& member) {
      Id from = member.first;
      return std::ranges::any_of(member.second.succ, [&](Id to) {
        return between(std::exchange(from, to), candidate.first, to);
      });
    };
    return !candidate.second.succ.empty() && std::ranges::none_of(reports_, skips_candidate);
  };
  return static_cast<std::size_t>(std::ranges::count_if(reports_, is_principal));
}

}  // namespace chord::bootstrap
