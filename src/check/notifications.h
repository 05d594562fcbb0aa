#pragma once

#include <absl/container/flat_hash_map.h>

#include <cstddef>
#include <cstdint>

#include "check/network.h"

namespace chord {

// The notifications that have been sent and not used.
template <class Identifier>
class Notifications {
 public:
  // A notification outlives its sender, so lost ones pile up. Past this many pairs of nodes the
  // dead senders are forgotten, and their receivers get the benefit of the doubt.
  static constexpr std::size_t kPairsKept = std::size_t{1} << 16U;

  void send(const Identifier& from, const Identifier& to) {
    if (inboxes_[to].unused[from]++ == 0) ++pairs_;
  }

  [[nodiscard]] bool has(const Identifier& from, const Identifier& to) const {
    const auto inbox = inboxes_.find(to);
    return inbox != inboxes_.end() &&
           (inbox->second.has_forgotten || inbox->second.unused.contains(from));
  }

  void use(const Identifier& from, const Identifier& to) {
    const auto inbox = inboxes_.find(to);
    if (inbox == inboxes_.end()) return;
    const auto sent = inbox->second.unused.find(from);
    if (sent == inbox->second.unused.end() || --sent->second > 0) return;
    inbox->second.unused.erase(sent);
    --pairs_;
  }

  // `network` is as the failure left it.
  void lose_those_to(const Identifier& failed, const Network<Identifier>& network) {
    if (const auto inbox = inboxes_.extract(failed)) pairs_ -= inbox.mapped().unused.size();
    if (pairs_ > limit_) forget_the_dead(network);
  }

  void clear() {
    inboxes_.clear();
    pairs_ = 0;
  }

 private:
  struct Inbox {
    // How many, by sender.
    absl::flat_hash_map<Identifier, std::uint64_t> unused;
    bool has_forgotten = false;
  };

  void forget_the_dead(const Network<Identifier>& network) {
    const auto is_dead = [&](const auto& entry) { return !network.contains(entry.first); };
    absl::erase_if(inboxes_, is_dead);
    pairs_ = 0;
    for (auto& [receiver, inbox] : inboxes_) {
      const std::size_t senders = inbox.unused.size();
      absl::erase_if(inbox.unused, is_dead);
      inbox.has_forgotten = inbox.has_forgotten || inbox.unused.size() < senders;
      pairs_ += inbox.unused.size();
    }
    limit_ = kPairsKept + 2 * pairs_;
  }

  // By receiver.
  absl::flat_hash_map<Identifier, Inbox> inboxes_;
  std::size_t pairs_ = 0;
  std::size_t limit_ = kPairsKept;
};

}  // namespace chord
