// What happens to a user's hosts, in coarse commands. Each has a seed of its own for the order of
// its messages, so it means much the same when others are left out.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "common/directory.h"
#include "spec/paper/wide_id.h"

namespace chord::hosts {

inline constexpr std::uint64_t kMaxHosts = 8192;
inline constexpr std::uint64_t kMaxLookups = 100'000;
inline constexpr std::uint64_t kUsualLookups = 24;

enum class Guard : std::uint8_t { kOff, kInvariant, kCalm };

struct Setup {
  struct Host {
    std::string name;
    // A program may choose its own instead.
    WideId id;
  };

  // The name of a registered node. Empty for a program, which a file never names.
  std::string protocol;
  int bits = 64;
  std::size_t r = 3;
  Guard guard = Guard::kCalm;
  // Of the messages in a `run`.
  double loss = 0;
  // By slot, in order of identifier.
  std::vector<Host> hosts{};
  // The copies of each key that their store keeps. Zero means r.
  std::size_t replicas = 0;
};

struct Action {
  enum class Kind : std::uint8_t {
    kJoin,
    kFail,
    kRun,
    kSettle,
    kCut,
    kPartition,
    kMend,
    kPut,
    kGet
  };

  Kind kind = Kind::kSettle;
  // The joiner and perhaps its contact; the victim; the ends of a link; or one side.
  std::vector<Slot> hosts{};
  // Of a run: the ticks of each host, and the steps after which it stops. Zero is no limit.
  std::uint64_t ticks = 1;
  std::uint64_t steps = 0;
  // Of a settle.
  std::uint64_t lookups = kUsualLookups;
  std::uint64_t seed = 0;
  // Where a file was read.
  std::uint64_t line = 0;
  // Of a put or a get, which only begins at its host.
  WideId key{};
};

struct Scenario {
  Setup setup;
  std::vector<Action> actions{};
};

}  // namespace chord::hosts
