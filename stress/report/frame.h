// One state of a run, cut down to what a page can draw.
#pragma once

#include <absl/functional/function_ref.h>

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "report/highlight.h"
#include "spec/any_chord/settled.h"
#include "spec/paper/properties.h"
#include "spec/paper/ring_graph.h"
#include "spec/paper/standard.h"
#include "spec/paper/wide_id.h"

namespace chord {

struct Frame {
  // A larger network is shown by the neighbourhood of one member.
  static constexpr std::size_t kWholeRing = 32;
  static constexpr std::size_t kNeighbourhood = 15;
  static constexpr std::size_t kListEntries = 8;

  struct Shown {
    BasicMember<WideId> member;
    bool principal = false;
    bool on_ring = false;
  };

  std::uint64_t step = 0;
  std::uint64_t line = 0;
  // Empty unless several files are merged.
  std::string file;
  std::string change;
  std::optional<WideId> actor;
  std::uint64_t queries = 0;

  // These describe the whole network, not only the shown members.
  std::size_t members = 0;
  std::size_t rings = 0;
  Properties properties;
  RingError error;

  // The members that are drawn, in clockwise order.
  std::vector<Shown> shown;
  // What the shown members point at besides each other, and any other node that the frame names.
  std::vector<WideId> dead;
  std::vector<WideId> elsewhere;
  // The fault's culprits among the shown members. Empty except in the frame of the fault.
  Culprits culprits;

  [[nodiscard]] bool shows(const WideId& member) const;
};

// Fills in the shown members, and what they point at. In a large network it shows the neighbourhood
// of the frame's culprit, or else of its actor.
void show_members(Frame& frame, any::Members members,
                  absl::FunctionRef<Frame::Shown(std::size_t place)> shown_at);

// All that follows from one state and costs time in proportion to its members. Most steps change
// nothing, so their frames can share one.
class Survey {
 public:
  // `members` is sorted.
  Survey(std::vector<BasicMember<WideId>> members, const Standard& standard);
  Survey(const Survey&) = delete;
  Survey& operator=(const Survey&) = delete;

  [[nodiscard]] MemberSpan<WideId> members() const { return members_; }
  // Fills in the state and its properties.
  void picture(Frame& frame) const;

 private:
  std::vector<BasicMember<WideId>> members_;
  RingGraph<WideId> graph_;
  std::vector<std::uint32_t> skips_;
  Properties properties_;
  RingError error_;
};

}  // namespace chord
