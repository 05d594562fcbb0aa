// One thread and one plain queue: what the workload costs with no concurrency at all.
#include <chrono>
#include <stdexcept>

#include "baseline.h"

namespace chord::baseline {

double run_plain_queue(std::uint32_t nodes, std::uint32_t rounds) {
  std::vector<Peer> peers = make_peers(nodes, rounds);
  using Queue = std::vector<std::pair<std::uint32_t, Mail>>;
  Queue now;
  Queue next;
  for (std::uint32_t i = 0; i < nodes; ++i) next.emplace_back(i, Mail{});
  const auto send = [&](std::uint32_t to, const Mail& mail) { next.emplace_back(to, mail); };
  std::uint32_t finished = 0;
  const auto began = std::chrono::steady_clock::now();
  while (!next.empty()) {
    now.swap(next);
    next.clear();
    for (const auto& [to, mail] : now) finished += peers[to].receive(mail, send) ? 1U : 0U;
  }
  const std::chrono::duration<double> took = std::chrono::steady_clock::now() - began;
  if (finished != nodes) throw std::logic_error("the plain queue lost mail");
  return 2.0 * nodes * rounds / took.count();
}

}  // namespace chord::baseline
