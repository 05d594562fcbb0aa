#include "node/ring/circular_wait.h"

#include <absl/strings/str_cat.h>

namespace chord::ring {
namespace {

std::optional<Id> holder_of(Id asker, NodeOf node_of) {
  const OpenQuery* query = node_of(asker)->query();
  const Node* peer = query != nullptr ? node_of(query->peer) : nullptr;
  return peer != nullptr && peer->holds(asker, query->call) ? std::optional(query->peer)
                                                            : std::nullopt;
}

}  // namespace

std::string describe_circular_wait(Id start, NodeOf node_of) {
  constexpr std::size_t kNamed = 8;
  std::string waits;
  std::size_t length = 0;
  // Brent's method, since the chain may run into a cycle that `start` is not on.
  Id landmark = start;
  for (Id asker = start;;) {
    const std::optional<Id> holder = holder_of(asker, node_of);
    if (!holder) return {};
    if (++length <= kNamed)
      absl::StrAppend(&waits, length > 1 ? ", " : "", asker, " waits for ", *holder);
    if (holder == start) break;
    if (holder == landmark) return {};
    if ((length & (length - 1)) == 0) landmark = *holder;
    asker = *holder;
  }
  return absl::StrCat(length, " nodes hold one another's queries\n", waits,
                      length > kNamed ? ", and so on" : "");
}

std::string find_circular_wait(std::span<const Id> machines, NodeOf node_of) {
  for (const Id id : machines) {
    const Node* node = node_of(id);
    // Every cycle passes the top of the identifier space, so only such a wait need be followed.
    if (node == nullptr || node->deferred.empty() || node->query() == nullptr ||
        node->query()->peer > id)
      continue;
    if (std::string cycle = describe_circular_wait(id, node_of); !cycle.empty()) return cycle;
  }
  return {};
}

}  // namespace chord::ring
