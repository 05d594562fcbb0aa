// A linearizable store that needs no consensus, given a perfect failure detector.
//
// Each arc has a queue of replicas, and the oldest that still exists leads. Replicas join only at
// the back, and the leader copies each change to them in order, so an older replica knows whatever
// a younger one does. Whoever comes to lead therefore has every acknowledged put, and lists every
// replica that has data. Handoff is the same case as failure: a replica vanishes.
#pragma once

#include "node/store/store.h"

namespace chord::store {

class Chain final : public Store {
 public:
  Chain(Design design, Saved saved) : Store(std::move(saved)), design_(design) {}

 private:
  struct Client {
    Origin origin;
    Request request;
    bool is_answered = false;
  };

  // A replica's work in progress. Only a leader uses any field but `is_pinging`.
  struct Work {
    bool is_pinging = false;
    bool is_looking = false;
    // A round, an invitation or a dismissal is under way. Only one runs at a time.
    bool is_busy = false;
    // Where the last lookup said that the replicas belong.
    std::vector<Id> wanted{};
    std::vector<Client> waiting{};
    // The clients that the current round serves, and the changes that it copies.
    std::vector<Client> serving{};
    Data changes{};
    // Backups that have not had all the data from this leader.
    std::vector<Name> unfilled{};
  };

  void perform(Open open) override;
  void ask(Open open, Id host);
  void try_again(Open open, std::optional<Id> host);

  void serve(const Origin& origin, Id arc, const Body& request) override;
  void serve_client(const Origin& origin, Id arc, const Request& request);
  bool serve_replica(Id arc, const Body& request);
  void ignore_held_requests() override;

  void repair(Id arc) override;
  void watch_leader(Id arc);
  void take_over(Id arc);
  void advance(Id arc);
  void invite(Id arc, Id host);
  void begin_round(Id arc);
  void copy_to(Id arc, std::size_t place);
  void end_round(Id arc);
  void drop_from_queue(Id arc, Name gone);
  void vanish(Id arc);

  // Null unless the replica of the arc here has that name.
  Replica* find(Id arc, const Name& name);
  // `then` is told whether the peer exists, and only if the caller's replica still does.
  void call_replica(Id arc, Id host, Body request, std::function<void(bool exists)> then);

  Design design_;
  // The work in progress, by arc.
  absl::btree_map<Id, Work> work_;
};

}  // namespace chord::store
