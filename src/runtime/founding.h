#pragma once

#include <cstdint>
#include <vector>

#include "common/directory.h"
#include "common/step.h"
#include "protocol/founder.h"

namespace chord {

enum class FoundingKind : std::uint8_t { kRequest, kAdmit, kPoll, kReport, kAnnounce };

// What the actors of a network that grows from one node keep for it. Each part belongs to an actor.
struct Founding {
  struct Part {
    std::uint64_t version = 0;
    bool requested = false;
    bool admitted = false;
    bool polled = false;
  };

  Founding(const Directory& directory, Id first, std::size_t principals_needed)
      : founder_slot(directory.find(first)),
        founder(first, principals_needed),
        parts(directory.size()) {}

  Slot founder_slot;
  // These two are the founder's. The moment is that of the latest report that it has heard.
  Founder founder;
  Moment heard_at = 0;
  std::vector<Part> parts;
};

}  // namespace chord
