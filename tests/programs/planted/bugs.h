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
});

}  // namespace planted
