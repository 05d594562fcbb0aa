// Where the hosts run: on the engine, or on the simulator. They stand still between calls.
#pragma once

#include <bit>
#include <cstdint>
#include <numeric>
#include <vector>

#include "engine/links.h"
#include "host/hosted.h"
#include "user/result.h"

namespace chord::hosts {

// What the hosts of one worker have done.
struct alignas(128) TurnLog {
  struct Report {
    LamportTime at;
    Slot slot;
    std::vector<any::Reported> members;
  };

  void on(Slot slot, Slot /*from*/, const hosted::Turn& turn) {
    totals.steps += turn.steps;
    totals.ticks += turn.is_tick ? 1 : 0;
    totals.messages += turn.sent;
    overflowed = overflowed || turn.overflowed;
    if (turn.members != nullptr) reports.push_back({turn.at, slot, *turn.members});
    if (turn.bounced) reported_down.push_back(slot);
    if (turn.offers_lookups) offering_lookups.push_back(slot);
    for (const hosted::Answer& answer : turn.answers) answers.push_back(answer);
    if (turn.offers_store) offering_store.push_back(slot);
    claims_linearizability = claims_linearizability || turn.claims_linearizability;
    store_events.insert(store_events.end(), turn.store_events.begin(), turn.store_events.end());
  }

  Totals totals;
  bool overflowed = false;
  std::vector<Report> reports;
  std::vector<Slot> offering_lookups;
  std::vector<Slot> reported_down;
  std::vector<hosted::Answer> answers;
  std::vector<Slot> offering_store;
  bool claims_linearizability = false;
  std::vector<hosted::StoreEvent> store_events;
};

class Network {
 public:
  virtual ~Network() = default;

  virtual void command(Slot slot, LocalCommand command) = 0;
  virtual void fail(Slot slot) = 0;
  // Chooses how the hosts interleave from now on, and whether messages can be lost.
  virtual void shuffle(std::uint64_t seed, bool is_disturbed) = 0;
  // For about this many inputs. Returns true if no tick or message is then left.
  virtual bool run(std::uint64_t inputs) = 0;
  virtual Links& links() = 0;
  // Since the last call.
  virtual std::vector<TurnLog> take_logs() = 0;
  // Destroys the hosts, which runs their code.
  virtual void clear_hosts() = 0;

  // Of the lookups, puts and gets so far, by token.
  std::vector<WideId> keys;
};

// A host's address is its slot.
inline Directory directory_of(std::size_t hosts) {
  std::vector<Address> addresses(hosts);
  std::iota(addresses.begin(), addresses.end(), 0);
  return {std::move(addresses), std::max(static_cast<int>(std::bit_width(hosts)), 1)};
}

}  // namespace chord::hosts
