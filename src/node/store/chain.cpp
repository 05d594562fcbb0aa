#include "node/store/chain.h"

#include <algorithm>
#include <utility>

namespace chord::store {

// The client.

void Chain::perform(Open open) {
  if (design_ == Design::kReadBackup && !open->operation.is_put) {
    if (replica(open->arc) != nullptr) return ask(open, port().self());
    return find_hosts(open->arc, [this, open](const std::vector<Id>& hosts) {
      hosts.empty() ? try_again(open, std::nullopt)
                    : ask(open, hosts[port().self() % hosts.size()]);
    });
  }
  find_owner(open->arc, [this, open](std::optional<Id> owner) {
    owner ? ask(open, *owner) : try_again(open, std::nullopt);
  });
}

void Chain::ask(Open open, Id host) {
  call(host, open->arc, Ask{open->request()}, [this, open](const Body* reply) {
    // The host may have died with the put half done, so it must not be tried again.
    if (reply == nullptr && open->operation.is_put) return end(open, history::Stage::kUnknown);
    if (reply == nullptr) return try_again(open, std::nullopt);
    if (const auto* redirect = std::get_if<Redirect>(reply)) return try_again(open, redirect->to);
    end(open, history::Stage::kDone, std::get<Answer>(*reply).value);
  });
}

void Chain::try_again(Open open, std::optional<Id> host) {
  constexpr std::size_t kSpareTries = 8;
  if (++open->tries == port().config().replicas + kSpareTries)
    return end(open, history::Stage::kUnavailable);
  host ? ask(open, *host) : perform(open);
}

// Requests.

void Chain::serve(const Origin& origin, Id arc, const Body& request) {
  if (const auto* asked = std::get_if<Ask>(&request))
    return serve_client(origin, arc, asked->request);
  reply(origin, Reply{serve_replica(arc, request)});
}

void Chain::serve_client(const Origin& origin, Id arc, const Request& request) {
  const Replica* own = replica(arc);
  if (own == nullptr) return reply(origin, Redirect{port().pointers().succ.front()});
  const bool may_read =
      own->leads() ? !work_[arc].is_busy : own->is_filled && design_ == Design::kReadBackup;
  if (!request.value && may_read) return reply(origin, Answer{own->read(request.key)});
  if (!own->leads()) {
    reply(origin, Redirect{own->queue.front().host});
    return watch_leader(arc);
  }
  work_[arc].waiting.push_back({origin, request});
  advance(arc);
}

// Returns whether the replica that was addressed exists.
bool Chain::serve_replica(Id arc, const Body& request) {
  if (const auto* ping = std::get_if<Ping>(&request)) return find(arc, ping->to) != nullptr;
  if (const auto* invite = std::get_if<Invite>(&request)) {
    // If a replica of the arc is here already, it is about to be dismissed.
    if (replica(arc) == nullptr)
      add_replica(arc, {.name = invite->to, .is_filled = false, .queue = {invite->leader}});
    return find(arc, invite->to) != nullptr;
  }
  // A dead leader's last message must not undo the work of the next.
  const auto obeys = [](const Replica* own, const Name& leader) {
    return own != nullptr && !own->leads() &&
           (!own->is_filled || std::ranges::count(own->queue, leader) > 0);
  };
  if (const auto* quit = std::get_if<Quit>(&request)) {
    if (obeys(find(arc, quit->to), quit->leader)) vanish(arc);
    return false;
  }
  const Copy& copy = std::get<Copy>(request);
  Replica* own = find(arc, copy.to);
  if (!obeys(own, copy.queue.front())) return own != nullptr;
  own->is_filled = true;
  own->queue = copy.queue;
  own->leaving = copy.leaving;
  for (const auto& [key, value] : copy.data) own->data[key] = value;
  return true;
}

void Chain::ignore_held_requests() {
  for (const auto& [arc, work] : work_) {
    for (const Client& client : work.waiting) port().ignore(client.origin);
    for (const Client& client : work.serving) {
      if (!client.is_answered) port().ignore(client.origin);
    }
  }
}

// Backups.

void Chain::repair(Id arc) {
  if (replica(arc) == nullptr) return;
  Replica& own = replicas().at(arc);
  const Id self = port().self();
  const std::optional<Id> prdc = port().pointers().prdc;
  if (design_ == Design::kLeadByPointers && own.is_filled && !own.leads() &&
      (arc == self || (prdc && between(*prdc, arc, self)))) {
    own.queue.erase(own.queue.begin(), std::ranges::find(own.queue, own.name));
    return take_over(arc);
  }
  if (!own.leads()) return watch_leader(arc);
  if (std::exchange(work_[arc].is_looking, true)) return;
  find_hosts(arc, [this, arc, name = own.name](const std::vector<Id>& hosts) {
    if (find(arc, name) == nullptr) return;
    work_[arc].is_looking = false;
    work_[arc].wanted = hosts;
    advance(arc);
  });
}

void Chain::watch_leader(Id arc) {
  if (std::exchange(work_[arc].is_pinging, true)) return;
  const Name leader = replica(arc)->queue.front();
  call_replica(arc, leader.host, Ping{leader}, [this, arc, leader](bool exists) {
    work_[arc].is_pinging = false;
    Replica& own = replicas().at(arc);
    if (exists || std::erase(own.queue, leader) == 0) return;
    if (!own.is_filled) return vanish(arc);
    own.leads() ? take_over(arc) : watch_leader(arc);
  });
}

void Chain::take_over(Id arc) {
  Replica& own = replicas().at(arc);
  own.leaving.reset();
  work_[arc].unfilled.assign(own.queue.begin() + 1, own.queue.end());
  begin_round(arc);
}

// The leader. It makes at most one change to the queue, and then a round tells all of it.

void Chain::advance(Id arc) {
  Replica& own = replicas().at(arc);
  Work& work = work_[arc];
  if (work.is_busy) return;
  const std::vector<Id> wanted = std::exchange(work.wanted, {});
  if (wanted.empty()) return work.waiting.empty() ? void() : begin_round(arc);
  const auto unwanted = std::ranges::find_if(
      own.queue, [&](const Name& each) { return std::ranges::count(wanted, each.host) == 0; });
  const auto missing = std::ranges::find_if(
      wanted, [&](Id host) { return std::ranges::count(own.queue, host, &Name::host) == 0; });
  const bool has_one_to_spare =
      own.queue.size() > port().config().replicas || design_ == Design::kDropOnHandoff;
  if (unwanted != own.queue.end() && has_one_to_spare) {
    own.leaving = *unwanted;
  } else if (missing != wanted.end()) {
    return invite(arc, *missing);
  }
  begin_round(arc);
}

void Chain::invite(Id arc, Id host) {
  work_[arc].is_busy = true;
  const Name name{host, port().now()};
  call_replica(arc, host, Invite{name, replica(arc)->name}, [this, arc, name](bool exists) {
    if (exists) {
      replicas().at(arc).queue.push_back(name);
      work_[arc].unfilled.push_back(name);
    }
    begin_round(arc);
  });
}

void Chain::begin_round(Id arc) {
  Work& work = work_[arc];
  work.is_busy = true;
  work.serving = std::exchange(work.waiting, {});
  for (Client& client : work.serving) {
    const auto& [key, value] = client.request;
    if (!value) continue;
    replicas().at(arc).data[key] = work.changes[key] = {0, *value};
    client.is_answered = design_ == Design::kAckEarly;
    if (client.is_answered) reply(client.origin, Answer{});
  }
  copy_to(arc, 1);
}

// Copies to one backup at a time, or a younger replica could know of one that an older does not.
void Chain::copy_to(Id arc, std::size_t place) {
  const Replica& own = replicas().at(arc);
  if (place == own.queue.size()) return end_round(arc);
  const Name to = own.queue[place];
  const bool needs_all = std::erase(work_[arc].unfilled, to) > 0;
  if (needs_all) note_moved(own.data);
  call_replica(arc, to.host,
               Copy{to, own.queue, own.leaving, needs_all ? own.data : work_[arc].changes},
               [this, arc, place, to](bool exists) {
                 if (!exists) drop_from_queue(arc, to);
                 copy_to(arc, exists ? place + 1 : place);
               });
}

void Chain::end_round(Id arc) {
  const Replica& own = replicas().at(arc);
  Work& work = work_[arc];
  work.changes.clear();
  for (const Client& client : std::exchange(work.serving, {})) {
    if (!client.is_answered)
      reply(client.origin,
            Answer{client.request.value ? std::nullopt : own.read(client.request.key)});
  }
  if (!own.leaving) {
    work.is_busy = false;
    return advance(arc);
  }
  const Name leaving = *own.leaving;
  if (leaving == own.name) return vanish(arc);
  call_replica(arc, leaving.host, Quit{leaving, own.name}, [this, arc, leaving](bool /*exists*/) {
    drop_from_queue(arc, leaving);
    begin_round(arc);
  });
}

// Also cancels any dismissal, since the shorter queue may have no replica to spare.
void Chain::drop_from_queue(Id arc, Name gone) {
  Replica& own = replicas().at(arc);
  std::erase(own.queue, gone);
  own.leaving.reset();
}

void Chain::vanish(Id arc) {
  const std::vector<Name>& queue = replica(arc)->queue;
  const Id next = queue.size() > 1 ? queue[1].host : port().pointers().succ.front();
  for (const Client& client : work_[arc].waiting) reply(client.origin, Redirect{next});
  work_.erase(arc);
  replicas().erase(arc);
}

Replica* Chain::find(Id arc, const Name& name) {
  const auto found = replicas().find(arc);
  return found != replicas().end() && found->second.name == name ? &found->second : nullptr;
}

void Chain::call_replica(Id arc, Id host, Body request, std::function<void(bool exists)> then) {
  call(host, arc, std::move(request),
       [this, arc, name = replica(arc)->name, then = std::move(then)](const Body* reply) {
         if (find(arc, name) != nullptr) then(reply != nullptr && std::get<Reply>(*reply).is_so);
       });
}

}  // namespace chord::store
