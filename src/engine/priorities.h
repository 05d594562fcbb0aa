#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "common/directory.h"
#include "common/random.h"

namespace chord {

// Probabilistic concurrency testing: actors get random priorities and the highest with mail always
// runs, except that at d - 1 random points the running actor drops below all others. The method is
// meant for short runs, so a long one is cut into trials, each with fresh priorities and its own d.
class Priorities {
 public:
  // The index in `ready` of the envelope to deliver.
  template <class Envelopes>
  std::size_t pick(const Envelopes& ready, Random& random) {
    // Keeps a pick cheap when there is a great deal of mail.
    constexpr std::size_t kMaxCandidates = 128;
    if (picks_left_ == 0) begin_trial(random);
    // Were they always the first ones, mail in the middle could wait for ever.
    const std::size_t first =
        ready.size() > kMaxCandidates ? random.below(ready.size() - kMaxCandidates + 1) : 0;
    std::size_t best = first;
    std::uint64_t highest = priority(ready[first].to);
    for (std::size_t i = first + 1; i < std::min(ready.size(), first + kMaxCandidates); ++i) {
      const std::uint64_t own = priority(ready[i].to);
      if (own <= highest) continue;
      best = i;
      highest = own;
    }
    if (random.below(picks_left_--) < changes_left_) {
      --changes_left_;
      demoted_.insert(demoted_.begin(), ready[best].to);
    }
    return best;
  }

 private:
  void begin_trial(Random& random) {
    constexpr unsigned kMaxDepth = 4;
    salt_ = random.next();
    picks_left_ = 16U << random.below(6U);
    changes_left_ = random.below(kMaxDepth);
    demoted_.clear();
  }

  [[nodiscard]] std::uint64_t priority(Slot slot) const {
    const auto demoted = std::find(demoted_.begin(), demoted_.end(), slot);
    if (demoted != demoted_.end()) return static_cast<std::uint64_t>(demoted - demoted_.begin());
    return Random::mix(salt_ + slot) | 1ULL << 63U;
  }

  std::uint64_t salt_ = 0;
  unsigned picks_left_ = 0;
  unsigned changes_left_ = 0;
  // The lowest first.
  std::vector<Slot> demoted_;
};

}  // namespace chord
