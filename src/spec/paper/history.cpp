#include "spec/paper/history.h"

#include <algorithm>

namespace chord {

void History::record(StepOrder order, Id node, const NodeView<Id>& after, std::size_t padding,
                     std::size_t writer) {
  Writer& own = writers_[writer];
  std::uint64_t* record = &current_[order.slot * stride_];
  const NodeView<Id> before = Version(record).view();
  if (!before.succ.empty() && (after.succ.empty() || after.succ.front() != before.succ.front()))
    own.former_heads.try_emplace({node, before.succ.front()}, order.at);
  const std::uint64_t previous = own.versions.size() / stride_;
  // Nothing comes before the start state.
  if (order.at != 0) own.versions.insert(own.versions.end(), record, record + stride_);
  own.latest = std::max(own.latest, order.at);
  stamps_[order.slot] = stamp_;
  record[kSince] = order.at;
  record[kShape] = after.succ.size() | (after.live ? kLive : 0) | (after.prdc ? kHasPrdc : 0) |
                   (after.new_succ ? kHasNewSucc : 0) | (padding > 0 ? kHasPadding : 0) |
                   padding << kPaddingBit | writer << kWriterBit | previous << kPreviousBit;
  record[kPrdc] = after.prdc.value_or(0);
  record[kNewSucc] = after.new_succ.value_or(0);
  std::copy(after.succ.begin(), after.succ.end(), record + kHeaderWords);
}

void History::roll_back(Slot slot) {
  std::uint64_t* record = &current_[slot * stride_];
  if (const Version old = oldest(slot); old.words_ != record)
    std::copy_n(old.words_, stride_, record);
}

void History::forget_versions() {
  ++stamp_;
  for (Writer& writer : writers_) {
    forgotten_until_ = std::max(forgotten_until_, writer.latest);
    writer.versions.clear();
  }
}

bool History::could_be_notified(const Step& rectify, const NodeView<Id>& view,
                                LamportTime at) const {
  if (view.live && view.succ.front() == rectify.node) return true;
  return std::ranges::any_of(writers_, [&](const Writer& writer) {
    const auto former = writer.former_heads.find({rectify.peer, rectify.node});
    return former != writer.former_heads.end() && former->second <= at;
  });
}

void History::forget_successors() {
  for (Writer& writer : writers_) writer.former_heads.clear();
}

}  // namespace chord
