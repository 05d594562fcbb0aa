#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "chord/identifier.h"

namespace chord::store {

// Each design after kDHash is kChain with one flaw. Recordings store the numeric values.
enum class Design : std::uint8_t {
  kOff,
  kChain,
  kDHash,
  // Acknowledges a put before the backups have it.
  kAckEarly,
  // A backup answers gets.
  kReadBackup,
  // Dismisses a replica before the one that takes its place has the data.
  kDropOnHandoff,
  // A backup leads once its predecessor pointer says that it owns the arc.
  kLeadByPointers,
};

inline constexpr std::array<std::string_view, 7> kDesignNames = {
    "off", "chain", "dhash", "ack-early", "read-backup", "drop-on-handoff", "lead-by-pointers"};
inline constexpr const char* kDesignsInWords =
    "chain, dhash, ack-early, read-backup, drop-on-handoff or lead-by-pointers";

std::optional<Design> design_called(std::string_view name);

inline constexpr std::uint64_t kMaxKeys = 100'000;
inline constexpr std::uint64_t kMaxClients = 10'000;
inline constexpr std::size_t kMaxArcs = 4096;
inline constexpr std::size_t kMaxKeyBytes = 1024;
inline constexpr std::size_t kMaxValueBytes = std::size_t{1} << 16U;
// A member repairs at most this many of its replicas at a tick.
inline constexpr std::size_t kRepairsPerTick = 16;

// A put if it has a value, and otherwise a get.
struct Request {
  std::string key;
  std::optional<std::string> value{};
};

struct Config {
  Design design = Design::kOff;
  std::size_t replicas = 0;
  // Keys hash into arcs, which are fixed, so that nothing grows as nodes come and go. An arc is
  // named by the identifier whose owner owns it. Sorted.
  std::vector<Id> arcs{};
  // In a scenario a key is the identifier of its own arc, in decimal.
  bool keys_name_arcs = false;
  // Clients use the keys from "0" to below this.
  std::uint64_t keys = 0;
  // The requests of a library caller or a scenario. A command names one by its index.
  std::vector<Request> requests{};

  [[nodiscard]] bool is_on() const { return design != Design::kOff; }
  [[nodiscard]] Id arc_of(const std::string& key) const;
};

// Returns `count` evenly spaced arcs, or fewer if the identifier space is too small.
std::vector<Id> equal_arcs(std::size_t count, IdSpace space);

}  // namespace chord::store
