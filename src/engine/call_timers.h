// The two failure detectors. The perfect one keeps a call only once it is known to be lost, so an
// answered call costs it nothing.
#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/container/inlined_vector.h>
#include <absl/functional/function_ref.h>

#include <algorithm>
#include <optional>

#include "engine/input.h"
#include "engine/settings.h"

namespace chord {

// One worker's. It does not hear when a call is answered, and asks the node instead.
class CallTimers {
 public:
  struct Call {
    CallId id = 0;
    std::int64_t deadline_ns = 0;
    Slot peer = kNoSlot;
    LamportTime ignored_at = 0;
    bool was_dropped = false;

    [[nodiscard]] bool is_lost() const { return ignored_at != 0 || was_dropped; }
  };

  [[nodiscard]] Call* find(Slot caller, CallId id) {
    const auto own = callers_.find(caller);
    if (own == callers_.end()) return nullptr;
    auto* const call = std::ranges::find(own->second.calls, id, &Call::id);
    return call == own->second.calls.end() ? nullptr : call;
  }

  // Returns true if the caller now needs an alarm at the deadline. One serves all its calls.
  bool add(Slot caller, const Call& call) {
    Caller& own = callers_[caller];
    own.calls.push_back(call);
    return !std::exchange(own.has_alarm, true);
  }

  void forget_if(Slot caller, absl::FunctionRef<bool(const Call&)> is_over) {
    const auto own = callers_.find(caller);
    if (own == callers_.end()) return;
    auto& calls = own->second.calls;
    calls.erase(std::remove_if(calls.begin(), calls.end(), is_over), calls.end());
  }

  // At the caller's alarm. If there is a call, the alarm must be set again; if not, it is over.
  std::optional<Call> earliest(Slot caller) {
    const auto& calls = callers_.at(caller).calls;
    if (!calls.empty()) return *std::ranges::min_element(calls, {}, &Call::deadline_ns);
    callers_.erase(caller);
    return std::nullopt;
  }

  void rewind(std::int64_t by_ns) {
    for (auto& [slot, caller] : callers_) {
      for (Call& call : caller.calls) call.deadline_ns -= by_ns;
    }
  }

 private:
  struct Caller {
    absl::InlinedVector<Call, 2> calls;
    bool has_alarm = false;
  };

  absl::flat_hash_map<Slot, Caller> callers_;
};

}  // namespace chord
