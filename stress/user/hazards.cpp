// The part of Workload that draws the hazards of the further checks. It proposes freely, and
// Fairness leaves out what a sound Chord need not survive.
#include "user/identifiers.h"
#include "user/workload.h"

namespace chord::hosts {

void Workload::play_episodes(const std::function<bool()>& is_over) {
  constexpr std::uint64_t kMostEpisodes = 12;
  const std::uint64_t episodes =
      kind_.check == Check::kRouting ? 0 : 1 + random_.below(kMostEpisodes);
  for (std::uint64_t episode = 0; episode < episodes && (episode == 0 || !is_over()); ++episode) {
    for (std::size_t up = table_.up().size(); up < nodes_; ++up) join_one();
    if (!trial_.is_settled()) settle();
    switch (kind_.check) {
      case Check::kOverlappingFailures: overlap_failures(); break;
      case Check::kQuickRestarts: restart_quickly(); break;
      case Check::kSlowPeers: stall(episode == 0); break;
      case Check::kMessageLoss: lose_messages(); break;
      case Check::kPartitions: partition(episode == 0); break;
      case Check::kLoneSurvivor: leave_one_survivor(); break;
      case Check::kLookupsInChurn: look_up_in_churn(); break;
      default: crowd_a_gap();
    }
    if (!trial_.is_settled() || table_.lookups.awaited() > 0) settle();
  }
}

Slot Workload::neighbour(Slot slot, int places) const {
  const std::vector<Slot>& up = table_.up();
  const auto size = static_cast<std::ptrdiff_t>(up.size());
  const std::ptrdiff_t place = std::ranges::lower_bound(up, slot) - up.begin() + places;
  return up[static_cast<std::size_t>((place % size + size) % size)];
}

bool Workload::join_after(Slot slot) {
  const auto hosts = static_cast<Slot>(setup_.hosts.size());
  for (Slot ahead = 1; ahead < hosts; ++ahead) {
    const Slot next = (slot + ahead) % hosts;
    if (!table_.is_up(next) && trial_.may_restart(next)) return join(next);
  }
  return false;
}

// From nothing at all, through part of a round, to enough for a timer to fire.
void Workload::let_time_pass() {
  switch (random_.below(6U)) {
    case 0: return;
    case 1: return run(1, 1 + random_.below(4U));
    case 2:
    case 3: return run_a_little();
    case 4: return run(1);
    default: return rounds(1 + random_.below(6U));
  }
}

// A host that has stopped repairing, or that shuts a peer out, shows it only at the next change.
void Workload::disturb_near(Slot slot) {
  settle();
  const bool is_full = table_.up().size() > nodes_;
  if ((is_full || random_.chance(0.5)) &&
      play({Action::Kind::kFail, {neighbour(slot, random_.below(3) - 1)}}))
    return;
  join_after(neighbour(slot, -random_.below(2)));
}

void Workload::overlap_failures() {
  Slot centre = any_host();
  for (std::uint64_t events = 3 + random_.below(3 + setup_.r); events > 0; --events) {
    if (table_.up().size() < nodes_ + 3 && random_.chance(0.4)) {
      if (join_after(neighbour(centre, -random_.below(2)))) centre = last_joined_;
    } else {
      const Action& last = trial_.played().back();
      // A joiner's contact, or else a host whose neighbours are at work.
      const bool fails_contact = last.kind == Action::Kind::kJoin && random_.chance(0.3);
      Slot victim = fails_contact ? last.hosts.back() : neighbour(centre, random_.below(4) - 1);
      if (last.kind == Action::Kind::kJoin) run(1, 1 + random_.below(2 * table_.up().size()));
      for (int tries = 0; tries < 3 && !play({Action::Kind::kFail, {victim}}); ++tries)
        victim = any_host();
    }
    let_time_pass();
  }
}

void Workload::restart_quickly() {
  if (random_.chance(0.6)) run_a_little();
  const Slot victim = any_host();
  if (!play({Action::Kind::kFail, {victim}})) return;
  if (random_.chance(0.3)) run(1, 1 + random_.below(3U));
  join(victim);
  if (random_.chance(0.3)) disturb_near(victim);
}

void Workload::stall(bool is_first) {
  constexpr std::array<std::uint64_t, 4> kLongest = {8, 40, 40, 300};
  constexpr std::uint64_t kFirstStall = 30;
  if (random_.chance(0.5)) run_a_little();
  Action pause{
      .kind = Action::Kind::kPause, .hosts = {any_host()}, .says_down = random_.chance(0.35)};
  const Slot slot = pause.hosts.front();
  if (random_.chance(0.4)) pause.hosts.push_back(neighbour(slot, random_.chance(0.5) ? 1 : -1));
  if (!play(pause)) return;
  rounds(is_first ? kFirstStall : 2 + random_.below(kLongest.at(random_.below(kLongest.size()))));
  if (random_.chance(0.5)) disturb_near(slot);
}

void Workload::lose_messages() {
  const bool is_of_a_join = table_.up().size() < nodes_ + 3 && random_.chance(0.35) && join_one();
  const Slot one = is_of_a_join ? last_joined_ : any_host();
  const Slot other = is_of_a_join && random_.chance(0.5)
                         ? trial_.played().back().hosts.back()
                         : neighbour(one, random_.chance(0.5) ? 1 : -1);
  for (std::uint64_t losses = is_of_a_join ? 1 : 1 + random_.below(4U); losses > 0; --losses) {
    Action lose{.kind = Action::Kind::kLose,
                .hosts = {one, other},
                .steps = is_of_a_join ? 0 : random_.below(3U)};
    if (random_.chance(0.5)) std::swap(lose.hosts.front(), lose.hosts.back());
    if (play(lose)) rounds(2 + random_.below(5U));
  }
  if (random_.chance(0.7)) disturb_near(one);
}

void Workload::partition(bool is_first) {
  constexpr std::uint64_t kFirstPartition = 40;
  if (!is_first && random_.chance(0.5)) run_a_little();
  const auto size = static_cast<int>(table_.up().size());
  Action split{.kind = Action::Kind::kPartition, .says_down = is_first || random_.chance(0.6)};
  const Slot first = any_host();
  const bool is_an_arc = is_first || random_.chance(0.5);
  for (int places = 0, end = is_first ? size / 2 : 1 + random_.below(size - 1); places < end;
       ++places) {
    if (places == 0 || is_an_arc || random_.chance(0.5))
      split.hosts.push_back(neighbour(first, places));
  }
  if (play(split))
    rounds(is_first ? kFirstPartition : 3 + random_.below(random_.chance(0.5) ? 16U : 120U));
}

void Workload::leave_one_survivor() {
  if (!play({Action::Kind::kFailAllBut, {any_host()}})) return;
  // Time to give up on each entry of its list.
  rounds(30 + 8 * setup_.r);
  for (std::uint64_t joins = 1 + random_.below(3U); joins > 0; --joins) join_one();
}

void Workload::look_up_in_churn() {
  const Slot victim = any_host();
  const auto look_up = [&] {
    for (std::uint64_t left = 1 + random_.below(4U); left > 0; --left) {
      // Most are on their way through the victim, or end next to it.
      const WideId& near = setup_.hosts[neighbour(victim, random_.below(3))].id;
      const std::array keys = {near, plus_one(near, setup_.bits), random_id(random_, setup_.bits)};
      play({.kind = Action::Kind::kLookup,
            .hosts = {any_host()},
            .key = keys.at(random_.below(keys.size()))});
    }
  };
  if (random_.chance(0.5)) {
    look_up();
    run(1, 1 + random_.below(table_.up().size()));
  }
  const bool has_failed = random_.chance(0.8) && play({Action::Kind::kFail, {victim}});
  for (std::uint64_t times = 1 + random_.below(4U); times > 0; --times) {
    if (table_.up().size() < nodes_ + 3 && random_.chance(has_failed ? 0.3 : 0.8))
      join_after(neighbour(victim, -1));
    look_up();
    let_time_pass();
  }
}

// Lists go wrong where what a joiner has learnt is overtaken by another join or a repair.
void Workload::crowd_a_gap() {
  const Slot before = any_host();
  if (table_.up().size() > nodes_ || random_.chance(0.5)) fail_one();
  for (std::uint64_t joins = 1 + random_.below(4U); joins > 0; --joins) {
    if (table_.up().size() < nodes_ + 4) join_after(before);
    if (random_.chance(0.7)) let_time_pass();
  }
  // The ring must shrink again, for there to be few members that no list passes over.
  for (settle(); table_.up().size() > nodes_ && fail_one();) settle();
}

}  // namespace chord::hosts
