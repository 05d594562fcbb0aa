// The workload on the C++ Actor Framework: event-based actors, plain sends, its default scheduler.
#include <atomic>
#include <caf/actor_system.hpp>
#include <caf/actor_system_config.hpp>
#include <caf/event_based_actor.hpp>
#include <caf/send.hpp>
#include <chrono>
#include <future>

#include "baseline.h"

CAF_ALLOW_UNSAFE_MESSAGE_TYPE(chord::baseline::Mail)

namespace chord::baseline {

double run_caf(std::uint32_t nodes, std::uint32_t rounds, std::size_t threads) {
  std::vector<caf::actor> actors;
  std::atomic<std::uint32_t> starting{nodes};
  std::atomic<std::uint32_t> running{nodes};
  std::promise<void> all_started;
  std::promise<void> all_finished;
  caf::actor_system_config config;
  config.set("scheduler.max-threads", threads);
  caf::actor_system system(config);
  for (const Peer& start : make_peers(nodes, rounds)) {
    actors.push_back(system.spawn([&, start](caf::event_based_actor* self) -> caf::behavior {
      if (--starting == 0) all_started.set_value();
      return {[&, self, peer = start](const Mail& mail) mutable {
        const auto send = [&](std::uint32_t to, const Mail& out) { self->send(actors[to], out); };
        if (peer.receive(mail, send) && --running == 0) all_finished.set_value();
      }};
    }));
  }
  all_started.get_future().wait();
  const auto began = std::chrono::steady_clock::now();
  for (const caf::actor& actor : actors) caf::anon_send(actor, Mail{});
  all_finished.get_future().wait();
  const std::chrono::duration<double> took = std::chrono::steady_clock::now() - began;
  for (const caf::actor& actor : actors)
    caf::anon_send_exit(actor, caf::exit_reason::user_shutdown);
  system.await_all_actors_done();
  actors.clear();
  return 2.0 * nodes * rounds / took.count();
}

}  // namespace chord::baseline
