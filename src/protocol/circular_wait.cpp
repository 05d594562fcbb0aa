#include "protocol/circular_wait.h"

#include <absl/strings/str_cat.h>

#include <algorithm>

namespace chord {
namespace {

const Node* holder_of(const Node& asker, const std::function<const Node*(Id)>& node_of) {
  const Query* query = asker.query();
  const Node* peer = query != nullptr ? node_of(query->peer) : nullptr;
  const auto is_the_query = [&](const HeldQuery& held) {
    return held.from == asker.id() && held.token == query->token;
  };
  return peer != nullptr && std::ranges::any_of(peer->memory().held, is_the_query) ? peer : nullptr;
}

}  // namespace

std::string describe_circular_wait(const Node& start,
                                   const std::function<const Node*(Id)>& node_of) {
  constexpr std::size_t kNamed = 8;
  std::string waits;
  std::size_t length = 0;
  // Brent's method, since the chain may run into a cycle that `start` is not on.
  const Node* landmark = &start;
  for (const Node* asker = &start;;) {
    const Node* holder = holder_of(*asker, node_of);
    if (holder == nullptr) return {};
    if (++length <= kNamed)
      absl::StrAppend(&waits, length > 1 ? ", " : "", asker->id(), " waits for ", holder->id());
    if (holder == &start) break;
    if (holder == landmark) return {};
    if ((length & (length - 1)) == 0) landmark = holder;
    asker = holder;
  }
  return absl::StrCat(length, " nodes hold one another's queries\n", waits,
                      length > kNamed ? ", and so on" : "");
}

std::string find_circular_wait(const Directory& directory,
                               const std::function<const Node&(Slot)>& node_at) {
  const auto node_of = [&](Id id) {
    const Slot slot = directory.find(id);
    return slot == kNoSlot ? nullptr : &node_at(slot);
  };
  for (Slot slot = 0; slot < directory.size(); ++slot) {
    const Node& node = node_at(slot);
    // Every cycle passes the top of the identifier space, so only such a wait need be followed.
    if (node.memory().held.empty() || node.query()->peer > node.id()) continue;
    std::string cycle = describe_circular_wait(node, node_of);
    if (!cycle.empty()) return cycle;
  }
  return {};
}

}  // namespace chord
