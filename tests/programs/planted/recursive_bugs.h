// The bugs that can be planted in the recursive node, one at a time.
#pragma once

#include <array>
#include <string_view>
#include <utility>

namespace recursive {

enum class Bug {
  kNone,             // The sound node.
  kOpenArc,          // Routing leaves the successor's own identifier out of its arc.
  kPadsList,         // A list that lost an entry is filled up by repeating its last one.
  kFingerXor,        // A finger's offset is written 2 ^ i, which is no power.
  kServesUnjoined,   // A node answers stabilize before it has joined.
  kRejoinRefused,    // A joiner that is already the predecessor is refused as a duplicate.
  kJoinNoTimeout,    // A join is tried again only if the contact dies.
  kInheritedPred,    // A predecessor is pinged only once it has notified.
  kAloneNoPred,      // A node that outlives all its peers goes on waiting for a predecessor.
  kAskLatch,         // Stabilize waits for its last reply, with no timeout.
  kTimeoutBans,      // A successor that timed out is never taken back.
  kLateAnswer,       // An answer is assumed to find its request still pending.
  kLookupNoTimeout,  // A lookup that dies on its way is never given up.
  kNoPredOwnsAll,    // A node with no predecessor answers every lookup with itself.
  kNoOwnerCheck,     // A put is stored where routing ends, though a joiner has taken the key.
  kAckEarly,         // A put is acknowledged before its replicas have it.
  kNoRepair,         // Keys are copied to the replicas only when they are put.
  kRangeOnly,        // A joiner gets its own keys, but not the replicas that it should hold.
  kLocalVersion,     // Versions come from a counter of the node's, not from the key's last one.
  kMergeOverwrites,  // Keys that are handed over replace newer ones.
  kLeaverTakesPuts,  // A node goes on taking puts after it has sent its keys away.
};

inline constexpr auto kVariants = std::to_array<std::pair<std::string_view, Bug>>({
    {"none", Bug::kNone},
    {"open-arc", Bug::kOpenArc},
    {"pads-list", Bug::kPadsList},
    {"finger-xor", Bug::kFingerXor},
    {"serves-unjoined", Bug::kServesUnjoined},
    {"rejoin-refused", Bug::kRejoinRefused},
    {"join-no-timeout", Bug::kJoinNoTimeout},
    {"inherited-pred", Bug::kInheritedPred},
    {"alone-no-pred", Bug::kAloneNoPred},
    {"ask-latch", Bug::kAskLatch},
    {"timeout-bans", Bug::kTimeoutBans},
    {"late-answer", Bug::kLateAnswer},
    {"lookup-no-timeout", Bug::kLookupNoTimeout},
    {"no-pred-owns-all", Bug::kNoPredOwnsAll},
    {"no-owner-check", Bug::kNoOwnerCheck},
    {"ack-early", Bug::kAckEarly},
    {"no-repair", Bug::kNoRepair},
    {"range-only", Bug::kRangeOnly},
    {"local-version", Bug::kLocalVersion},
    {"merge-overwrites", Bug::kMergeOverwrites},
    {"leaver-takes-puts", Bug::kLeaverTakesPuts},
});

}  // namespace recursive
