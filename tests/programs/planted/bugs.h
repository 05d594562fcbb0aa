// The bugs that can be planted in the node, one at a time. harm.txt says how each does harm.
#pragma once

#include <array>
#include <string_view>
#include <utility>

namespace planted {

enum class Bug {
  kNone,               // The sound node.
  kStaleVia,           // A join is always retried through the first contact.
  kAnswersUnjoined,    // A node serves calls before it has joined.
  kNotifyOnce,         // The successor is notified only when it changes.
  kNotifyEcho,         // Every notify makes its receiver probe the sender at once.
  kKeepsLast,          // The last entry of the successor list is never removed.
  kListMerge,          // The successor's list is merged into the old one instead of replacing it.
  kNoPredCheck,        // The predecessor is never pinged: on_down is trusted to report it.
  kPredNoWrap,         // Notify compares identifiers on a line, not on the circle.
  kFingerShift,        // Finger offsets are computed in 32 bits.
  kFingersOnce,        // The finger cursor never wraps, so the table is filled only once.
  kKeyAtNode,          // A lookup takes the owner to be strictly after the key.
  kHopNoTimeout,       // The calls of a lookup have no timeout.
  kLateReplyThrows,    // A reply is assumed to match a pending call.
  kTombstones,         // A peer that was once taken for dead is ignored for ever.
  kForgetsSuspects,    // A successor that was dropped is never tried again.
  kLeaveNoWait,        // A leaver goes without waiting for its keys to be acknowledged.
  kLeaverAccepts,      // A leaver still accepts keys after it has sent its own away.
  kAckBeforeReplicas,  // A put is acknowledged once the owner alone has it.
  kNoRepair,           // Owners never restore the copies on their successors.
  kLocalVersions,      // Versions come from the writer's own clock, which ignores its peers'.

  // The second group.
  kJoinFounds,        // A node whose join fails founds a ring of its own.
  kIdTaken,           // A joiner that finds its identifier in the ring stops for good.
  kGoodbyeEcho,       // A non-member answers even a Goodbye with a Goodbye.
  kZeroIsNull,        // A reported predecessor of 0 is read as none.
  kAloneUnjoins,      // A node that has lost every peer waits to join again.
  kStabilizeLatch,    // A timeout does not clear the mark that stabilize is under way.
  kAdoptsUnchecked,   // The successor's predecessor replaces the list before it has answered.
  kDedupAcrossLives,  // The filter for replayed calls outlives a restart of their sender.
  kShortSeq,          // A reply carries only 16 bits of its call's number.
  kSlotLeak,          // A call that fails never frees its slot among the open calls.
  kHopLimit,          // A search gives up after a fixed, small number of hops.
  kOwnerCache,        // A cached answer to a lookup is dropped only when its owner goes.
  kNoPredOwnsAll,     // A node with no predecessor takes every key for its own.
  kLowFingerFirst,    // A lookup takes the first finger before the key, not the last.
  kLastArrivalWins,   // A copy that arrives replaces the one held, whatever its version.
  kAckOnFailure,      // A put is acknowledged once its writes have ended, even in failure.
  kSyncedOnce,        // An owner takes a successor to hold whatever it last sent there.
  kHandOverOnce,      // Keys are passed back only at the moment the predecessor changes.
  kLeaveOneBatch,     // A leaver sends one batch of keys, and takes its reply for all of them.
  kLeaveStalls,       // A leaver waits for its open puts and gets, but no longer retries them.
};

// Each is registered as planted-NAME.
inline constexpr auto kVariants = std::to_array<std::pair<std::string_view, Bug>>({
    {"none", Bug::kNone},
    {"stale-via", Bug::kStaleVia},
    {"answers-unjoined", Bug::kAnswersUnjoined},
    {"notify-once", Bug::kNotifyOnce},
    {"notify-echo", Bug::kNotifyEcho},
    {"keeps-last", Bug::kKeepsLast},
    {"list-merge", Bug::kListMerge},
    {"no-pred-check", Bug::kNoPredCheck},
    {"pred-no-wrap", Bug::kPredNoWrap},
    {"finger-shift", Bug::kFingerShift},
    {"fingers-once", Bug::kFingersOnce},
    {"key-at-node", Bug::kKeyAtNode},
    {"hop-no-timeout", Bug::kHopNoTimeout},
    {"late-reply-throws", Bug::kLateReplyThrows},
    {"tombstones", Bug::kTombstones},
    {"forgets-suspects", Bug::kForgetsSuspects},
    {"leave-no-wait", Bug::kLeaveNoWait},
    {"leaver-accepts", Bug::kLeaverAccepts},
    {"ack-before-replicas", Bug::kAckBeforeReplicas},
    {"no-repair", Bug::kNoRepair},
    {"local-versions", Bug::kLocalVersions},
    // The second group.
    {"join-founds", Bug::kJoinFounds},
    {"id-taken", Bug::kIdTaken},
    {"goodbye-echo", Bug::kGoodbyeEcho},
    {"zero-is-null", Bug::kZeroIsNull},
    {"alone-unjoins", Bug::kAloneUnjoins},
    {"stabilize-latch", Bug::kStabilizeLatch},
    {"adopts-unchecked", Bug::kAdoptsUnchecked},
    {"dedup-across-lives", Bug::kDedupAcrossLives},
    {"short-seq", Bug::kShortSeq},
    {"slot-leak", Bug::kSlotLeak},
    {"hop-limit", Bug::kHopLimit},
    {"owner-cache", Bug::kOwnerCache},
    {"no-pred-owns-all", Bug::kNoPredOwnsAll},
    {"low-finger-first", Bug::kLowFingerFirst},
    {"last-arrival-wins", Bug::kLastArrivalWins},
    {"ack-on-failure", Bug::kAckOnFailure},
    {"synced-once", Bug::kSyncedOnce},
    {"hand-over-once", Bug::kHandOverOnce},
    {"leave-one-batch", Bug::kLeaveOneBatch},
    {"leave-stalls", Bug::kLeaveStalls},
});

}  // namespace planted
