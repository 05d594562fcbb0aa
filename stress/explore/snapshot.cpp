#include "explore/snapshot.h"

#include <stdexcept>
#include <utility>

namespace chord::explore {

std::uint8_t shorten(Id id) {
  if (id >= kMaxIds) throw std::out_of_range("the protocol used an identifier outside the space");
  return static_cast<std::uint8_t>(id);
}

ShortPointer shorten(std::optional<Id> pointer) {
  return static_cast<ShortPointer>(pointer ? shorten(*pointer) + 1 : 0);
}

ShortList shorten(std::span<const Id> list) {
  if (list.empty()) return 0;
  unsigned packed = 1;
  for (std::size_t i = list.size(); i-- > 0;) packed = packed << kEntryBits | shorten(list[i]);
  return static_cast<ShortList>(packed);
}

std::optional<Id> expand(ShortPointer pointer) {
  return pointer == 0 ? std::nullopt : std::optional<Id>(pointer - 1);
}

std::span<const Id> expand(ShortList list, ListBuffer& buffer) {
  std::size_t size = 0;
  for (; list > 1 && size < buffer.size(); list >>= kEntryBits) buffer[size++] = head_of(list);
  return {buffer.data(), size};
}

Node restore(const Snapshot& snapshot, Id id) {
  const NodeRecord& record = snapshot.nodes[id];
  Node::Memory memory{.id = id};
  const Query query{record.peer, kTokenMoment, record.new_prdc, record.op, record.foreseen};
  if (record.phase == Phase::kJoining) memory.phase = Node::Joining{query};
  if (record.phase == Phase::kDefined) memory.phase = Node::Defined{};
  if (record.phase == Phase::kUndefined) memory.phase = Node::Undefined{query};
  memory.state.prdc = expand(record.prdc);
  ListBuffer buffer;
  for (const Id entry : expand(record.succ, buffer)) memory.state.succ.push_back(entry);
  if (record.age != 0) {
    memory.operation = {record.age, record.new_succ, record.head_seen ? kTokenMoment : 0,
                        record.next};
  }
  for (Id asker = 0; asker < kMaxIds; ++asker) {
    const NodeRecord& other = snapshot.nodes[asker];
    if (other.wire != Wire::kHeld || other.peer != id) continue;
    memory.held.push_back({asker, kTokenMoment, other.is_ping ? Kind::kPing : Kind::kQuery});
  }
  return Node(std::move(memory));
}

void capture(const Node& node, NodeRecord& record) {
  record.phase = static_cast<Phase>(node.memory().phase.index());
  const State* state = node.last_state();
  record.prdc = state != nullptr ? shorten(state->prdc) : ShortPointer{0};
  record.succ = state != nullptr ? shorten(std::span<const Id>(state->succ)) : ShortList{0};

  const Operation& operation = node.memory().operation;
  record.age = static_cast<std::uint8_t>(operation.age);
  record.next = operation.age != 0 ? operation.next : Op{};
  record.new_succ = shorten(operation.new_succ);
  record.head_seen = operation.head_seen_at != 0;

  const Query query = node.query() != nullptr ? *node.query() : Query{};
  record.op = query.op;
  record.peer = shorten(query.peer);
  record.new_prdc = shorten(query.new_prdc);
  record.foreseen = query.foreseen;
}

}  // namespace chord::explore
