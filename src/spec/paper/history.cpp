#include "spec/paper/history.h"

#include <algorithm>

namespace chord {

void History::record(StepOrder order, Id node, const NodeView<Id>& after) {
  std::uint64_t* record = &current_[order.slot * stride_];
  const NodeView<Id> before = unpack(record);
  if (!before.succ.empty() && (after.succ.empty() || after.succ.front() != before.succ.front())) {
    former_heads_.insert({node, before.succ.front()});
  }
  const std::uint64_t previous = versions_.size() / stride_;
  // Nothing comes before the start state.
  if (order.at != 0) versions_.insert(versions_.end(), record, record + stride_);
  record[kSince] = order.at;
  record[kShape] = after.succ.size() | (after.live ? kLive : 0) | (after.prdc ? kHasPrdc : 0) |
                   (after.new_succ ? kHasNewSucc : 0) | previous << 16U;
  record[kPrdc] = after.prdc.value_or(0);
  record[kNewSucc] = after.new_succ.value_or(0);
  std::copy(after.succ.begin(), after.succ.end(), record + kHeaderWords);
}

}  // namespace chord
