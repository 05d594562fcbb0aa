// How a cluster is built and stressed. Each field is the flag of `chord stress` with that name,
// and errors name it so. Later versions add fields only at the end.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>

namespace chord {

enum class Detector : std::uint8_t {
  // A timeout counts only once its query is really lost.
  kPerfect,
  // The clock alone decides.
  kTimeout,
};

enum class Scheduler : std::uint8_t {
  kThreads,
  // These two run on one thread in virtual time, and are a function of the seed.
  kRandom,
  kPct,
};

enum class Record : std::uint8_t {
  kOff,
  // A run that fails leaves a recording and a scenario in Options::out.
  kOn,
  // A run that holds leaves a recording too.
  kKeep,
  // Only a run that ends `violated` leaves files.
  kViolated,
};

enum class Start : std::uint8_t {
  kRing,
  kSingle,
  // These break Invariant, so only a protocol that heals survives them. Two interleaved rings with
  // one pointer between them; a ring that winds twice; random pointers that connect all members.
  kSplit,
  kLoopy,
  kArbitrary,
};

enum class ChurnMix : std::uint8_t {
  // Patterns that aim at the protocol's weak spots, with calm spells.
  kAll,
  // Independent joins and failures at random times, for measuring.
  kUniform,
};

enum class Placement : std::uint8_t {
  // Neighbours on the ring run on different threads, so most messages cross.
  kScattered,
  // Each thread has one arc of the ring.
  kRing,
};

enum class Identifiers : std::uint8_t {
  // Hashes of the machines' addresses.
  kHashed,
  // 0 and the greatest, and pairs of neighbours.
  kEdges,
  // All within a third of the ring, which leaves a gap of more than half.
  kClustered,
  // One unbroken run, through the greatest and 0.
  kConsecutive,
};

// Something that begins with this chance at each stabilize operation, and lasts this long.
struct Outage {
  double chance = 0;
  std::chrono::nanoseconds length{0};
};

struct Options {
  std::uint64_t nodes = 1000;
  std::uint64_t succ_list = 3;
  std::uint64_t bits = 64;
  // Empty means all cores.
  std::optional<std::uint64_t> threads{};
  // The flag's default is random instead.
  std::uint64_t seed = 1;
  // The churn ends at whichever is set and comes first; with neither, after 10 seconds.
  std::optional<std::chrono::nanoseconds> duration{};
  std::optional<std::uint64_t> steps{};
  double churn = 0.01;
  std::chrono::nanoseconds period{0};
  // Empty means 1 ms, or 1 s with Detector::kTimeout.
  std::optional<std::chrono::nanoseconds> timeout{};
  Detector detector = Detector::kPerfect;
  bool guard = true;
  bool check = true;
  std::string protocol = "correct";
  Scheduler scheduler = Scheduler::kThreads;
  bool fingers = true;
  std::uint64_t lookups = 0;
  // Empty means no trace.
  std::string trace{};
  Record record = Record::kOn;
  std::string out = "chord-out";
  Start start = Start::kRing;
  // With Start::kSingle, monitoring stops at this many times r + 1 principals.
  std::uint64_t principal_multiple = 1;
  ChurnMix churn_mix = ChurnMix::kAll;
  Outage pause{};
  std::chrono::nanoseconds delay{0};
  double loss = 0;
  std::uint64_t retries = 0;
  Outage one_way{};
  Outage partition{};
  bool keep_going = false;
  // Only the `chord` program acts on it, since a hang can be ended only with the process.
  std::chrono::nanoseconds watchdog = std::chrono::seconds(10);
  Placement placement = Placement::kScattered;
  // A shell command to run for each host, in place of `protocol`. Set `nodes` too: the flag makes
  // it 8.
  std::string exec{};
  // --guard calm: with `guard`, a node fails only in a ring that has settled. Empty means yes for a
  // Node or a program, and no for a Variant.
  std::optional<bool> calm{};
  // Key lookups begun for each stabilize operation.
  double lookup_rate = 0;
  // The share of joins that use the result of a lookup made some time before.
  double stale_joins = 0;
  Identifiers identifiers = Identifiers::kHashed;
  // At the end of the churn this share of the members fails at once, past any guard.
  double mass_failure = 0;
  // For a protocol that heals: all nodes know one member, which never fails.
  bool contact = false;
  // Of a partition.
  std::uint64_t sides = 2;
  // A key-value store on the ring: "chain", "dhash" or a flawed one.
  std::string store = "off";
  std::uint64_t keys = 100;
  std::uint64_t clients = 8;
  // Empty means succ_list.
  std::optional<std::uint64_t> replicas{};
  // The file for the store's history. Empty means none.
  std::string history{};
};

}  // namespace chord
