#include "node/store/dhash.h"

#include <algorithm>

#include "common/random.h"

namespace chord::store {

void DHash::for_all(const std::vector<Id>& hosts, absl::FunctionRef<void(Id, const Done&)> visit,
                    std::function<void(std::size_t answers)> then) {
  struct Tally {
    std::size_t left;
    std::size_t answers;
    std::function<void(std::size_t)> then;
  };
  if (hosts.empty()) return then(0);
  const auto tally = std::make_shared<Tally>(Tally{hosts.size(), 0, std::move(then)});
  for (const Id host : hosts) {
    visit(host, [tally](bool has_answered) {
      tally->answers += has_answered ? 1 : 0;
      if (--tally->left == 0) tally->then(tally->answers);
    });
  }
}

void DHash::perform(Open open) {
  constexpr std::size_t kMostLookups = 8;
  find_hosts(open->arc, [this, open](const std::vector<Id>& hosts) {
    if (hosts.empty())
      return ++open->tries < kMostLookups ? perform(open) : end(open, history::Stage::kUnavailable);
    const history::Operation& operation = open->operation;
    if (!operation.is_put) return get_from(open, hosts, false);
    const Write write{{{operation.key, {operation.start, *operation.value}}}};
    for_all(
        hosts,
        [&](Id host, const Done& done) {
          call(host, open->arc, write, [done](const Body* reply) { done(reply != nullptr); });
        },
        [this, open](std::size_t answers) {
          end(open, answers > 0 ? history::Stage::kDone : history::Stage::kUnknown);
        });
  });
}

void DHash::get_from(Open open, std::vector<Id> hosts, bool has_had_answer) {
  if (hosts.empty())
    return end(open, has_had_answer ? history::Stage::kDone : history::Stage::kUnavailable);
  const Id host = hosts.front();
  hosts.erase(hosts.begin());
  call(host, open->arc, Ask{open->request()},
       [this, open, rest = std::move(hosts), has_had_answer](const Body* reply) {
         if (reply != nullptr && std::get<Answer>(*reply).value)
           return end(open, history::Stage::kDone, std::get<Answer>(*reply).value);
         get_from(open, rest, has_had_answer || reply != nullptr);
       });
}

void DHash::serve(const Origin& origin, Id arc, const Body& request) {
  const Replica* own = replica(arc);
  if (const auto* asked = std::get_if<Ask>(&request))
    return reply(origin, Answer{own != nullptr ? own->read(asked->request.key) : std::nullopt});
  if (const auto* compare = std::get_if<Compare>(&request))
    return reply(origin, Reply{compare->digest == digest_of(arc)});
  Data& data = (own != nullptr ? replicas().at(arc) : add_replica(arc, {})).data;
  for (const auto& [key, value] : std::get<Write>(request).data) {
    if (Value& held = data[key]; held.is_older_than(value)) held = value;
  }
  reply(origin, Reply{true});
}

void DHash::repair(Id arc) {
  if (!arcs_in_repair_.insert(arc).second) return;
  find_hosts(arc, [this, arc](std::vector<Id> hosts) {
    const bool is_surplus =
        std::erase(hosts, port().self()) == 0 && hosts.size() == port().config().replicas;
    for_all(
        hosts, [&](Id host, const Done& done) { offer(arc, host, done); },
        [this, arc, is_surplus, all = hosts.size(), offered = digest_of(arc)](std::size_t answers) {
          arcs_in_repair_.erase(arc);
          if (is_surplus && answers == all && digest_of(arc) == offered) replicas().erase(arc);
        });
  });
}

void DHash::offer(Id arc, Id host, const Done& done) {
  call(host, arc, Compare{digest_of(arc)}, [this, arc, host, done](const Body* same) {
    if (same == nullptr || std::get<Reply>(*same).is_so) return done(same != nullptr);
    const Data& data = replica(arc)->data;
    note_moved(data);
    call(host, arc, Write{data}, [done](const Body* reply) { done(reply != nullptr); });
  });
}

std::uint64_t DHash::digest_of(Id arc) const {
  const Replica* own = replica(arc);
  if (own == nullptr) return 0;
  std::uint64_t digest = 0;
  for (const auto& [key, value] : own->data) {
    std::uint64_t sum = value.stamp;
    for (const char byte : value.bytes) sum = sum * 131 + static_cast<unsigned char>(byte);
    digest = Random::mix(digest + sum + 1);
  }
  return digest;
}

}  // namespace chord::store
