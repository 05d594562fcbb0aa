#include "explore/packer.h"

#include <type_traits>

namespace chord::explore {
namespace {

constexpr std::size_t kWordBits = 32;

}  // namespace

template <class AnySnapshot, class Visit>
void Packer::visit_fields(AnySnapshot& snapshot, const Visit& visit) const {
  constexpr std::size_t kPointerBits = kEntryBits + 1;
  constexpr std::size_t kEnumBits = 3;
  const std::size_t list_bits = kEntryBits * scope_.r + 1;
  if (scope_.changes) visit(snapshot.changes, 8);
  for (auto& node : std::span(snapshot.nodes).first(scope_.ids)) {
    visit(node.phase, 2);
    visit(node.prdc, kPointerBits);
    visit(node.succ, list_bits);
    visit(node.age, scope_.messages ? kPointerBits : 1);
    visit(node.next, kEnumBits);
    visit(node.new_succ, kEntryBits);
    visit(node.head_seen, 1);
    visit(node.true_prdc, kPointerBits);
    visit(node.true_succ, list_bits);
    visit(node.true_new_succ, kPointerBits);
    if (detail_ >= Detail::kNotifications) {
      visit(node.head_is_current, 1);
      visit(node.notifiers, scope_.ids);
    }
    if (detail_ == Detail::kNotificationsAndLookups) visit(node.lookups, scope_.ids);
    if (!scope_.messages) continue;
    visit(node.op, kEnumBits);
    visit(node.peer, kEntryBits);
    visit(node.new_prdc, kEntryBits);
    visit(node.previewed, 1);
    visit(node.wire, kEnumBits);
    visit(node.is_ping, 1);
    visit(node.reply_prdc, kPointerBits);
    visit(node.reply_succ, list_bits);
  }
}

Packer::Packer(const Scope& scope, Detail detail) : scope_(scope), detail_(detail) {
  std::size_t bits = 0;
  const Snapshot any;
  visit_fields(any, [&](auto /*field*/, std::size_t width) { bits += width; });
  words_ = (bits + kWordBits - 1) / kWordBits;
}

void Packer::pack(const Snapshot& snapshot, std::span<Word> key) const {
  std::uint64_t pending = 0;
  std::size_t pending_bits = 0;
  std::size_t next = 0;
  visit_fields(snapshot, [&](auto field, std::size_t width) {
    pending |= static_cast<std::uint64_t>(field) << pending_bits;
    pending_bits += width;
    if (pending_bits < kWordBits) return;
    key[next++] = static_cast<Word>(pending);
    pending >>= kWordBits;
    pending_bits -= kWordBits;
  });
  if (pending_bits != 0) key[next] = static_cast<Word>(pending);
}

Snapshot Packer::unpack(Key key) const {
  Snapshot snapshot;
  std::uint64_t pending = 0;
  std::size_t pending_bits = 0;
  std::size_t next = 0;
  visit_fields(snapshot, [&](auto& field, std::size_t width) {
    if (pending_bits < width) {
      pending |= std::uint64_t{key[next++]} << pending_bits;
      pending_bits += kWordBits;
    }
    const std::uint64_t value = pending & ((std::uint64_t{1} << width) - 1);
    field = static_cast<std::remove_reference_t<decltype(field)>>(value);
    pending >>= width;
    pending_bits -= width;
  });
  return snapshot;
}

}  // namespace chord::explore
