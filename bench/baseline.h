// What the speed is compared with: bare stabilize rounds on an Ideal ring. They have no churn, no
// waiting rules, no timers, no fingers and no checking. C++17, for the sake of CAF.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <numeric>
#include <random>
#include <vector>

namespace chord::baseline {

// Each returns atomic steps a second: two for every round of every node.
double run_plain_queue(std::uint32_t nodes, std::uint32_t rounds);
double run_caf(std::uint32_t nodes, std::uint32_t rounds, std::size_t threads);

struct Mail {
  enum class Kind : std::uint32_t { kStart, kQuery, kReply, kNotify };

  Kind kind = Kind::kStart;
  std::uint32_t from = 0;
  std::uint32_t prdc = 0;
  std::array<std::uint32_t, 3> succ{};
};

struct Peer {
  std::uint32_t self = 0;
  std::uint32_t prdc = 0;
  std::array<std::uint32_t, 3> succ{};
  std::uint32_t queries_left = 0;
  std::uint32_t steps_left = 0;

  // Returns true once, at the peer's last step.
  template <class Send>
  bool receive(const Mail& mail, const Send& send) {
    if (mail.kind == Mail::Kind::kQuery) {
      send(mail.from, Mail{Mail::Kind::kReply, self, prdc, succ});
      return false;
    }
    if (mail.kind == Mail::Kind::kNotify) {
      prdc = mail.from;
      return --steps_left == 0;
    }
    if (mail.kind == Mail::Kind::kReply) {
      succ = {mail.from, mail.succ[0], mail.succ[1]};
      send(succ[0], Mail{Mail::Kind::kNotify, self});
      --steps_left;
    }
    if (queries_left > 0) {
      --queries_left;
      send(succ[0], Mail{Mail::Kind::kQuery, self});
    }
    return steps_left == 0;
  }
};

// Neighbours on the ring are far apart in the vector, as separately made actors would be.
inline std::vector<Peer> make_peers(std::uint32_t nodes, std::uint32_t rounds) {
  std::vector<std::uint32_t> order(nodes);
  std::iota(order.begin(), order.end(), 0U);
  std::shuffle(order.begin(), order.end(), std::mt19937(nodes));
  std::vector<Peer> peers(nodes);
  for (std::uint32_t i = 0; i < nodes; ++i) {
    const auto at = [&](std::uint32_t offset) { return order[(i + offset) % nodes]; };
    peers[at(0)] = {at(0), at(nodes - 1), {at(1), at(2), at(3)}, rounds, 2 * rounds};
  }
  return peers;
}

}  // namespace chord::baseline
