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

void restore(const NodeRecord& record, ring::Node& node) {
  const ring::OpenQuery query{record.peer, kCallTime, record.new_prdc, record.op, record.previewed};
  if (record.phase == Phase::kOutside) node.phase = ring::Node::Outside{};
  if (record.phase == Phase::kJoining) node.phase = ring::Node::Joining{query};
  if (record.phase == Phase::kDefined) node.phase = ring::Node::Defined{};
  if (record.phase == Phase::kUndefined) node.phase = ring::Node::Undefined{query};
  node.state.prdc = expand(record.prdc);
  ListBuffer buffer;
  const std::span<const Id> succ = expand(record.succ, buffer);
  node.state.succ.assign(succ.begin(), succ.end());
  node.operation = {};
  if (record.age != 0)
    node.operation = {record.age, record.new_succ, record.head_seen ? kCallTime : 0, record.next};
  node.joined_at = 0;
  node.refusals_in_a_row = 0;
  node.deferred.clear();
}

void capture(const ring::Node& node, NodeRecord& record) {
  record.phase = static_cast<Phase>(node.phase.index());
  const State* state = node.last_state();
  record.prdc = state != nullptr ? shorten(state->prdc) : ShortPointer{0};
  record.succ = state != nullptr ? shorten(std::span<const Id>(state->succ)) : ShortList{0};
  const ring::Operation& operation = node.operation;
  record.next = operation.age != 0 ? operation.next : Op{};
  record.new_succ = shorten(operation.new_succ);
  record.head_seen = operation.head_seen_at != 0;
  const ring::OpenQuery query = node.query() != nullptr ? *node.query() : ring::OpenQuery{};
  record.op = query.op;
  record.peer = shorten(query.peer);
  record.new_prdc = shorten(query.new_prdc);
  record.previewed = query.previewed;
}

}  // namespace chord::explore
