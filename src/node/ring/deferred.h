#pragma once

#include <absl/container/inlined_vector.h>

#include <algorithm>
#include <memory>
#include <span>

#include "chord/identifier.h"
#include "engine/input.h"

namespace chord::ring {

// A query or a notification that waits for the end of a step.
struct Deferred {
  enum class Kind : std::uint8_t { kQuery, kPing, kNotify };

  Kind kind = Kind::kQuery;
  Id from = 0;
  // The query's call or, for a notification, Notify::seen_at.
  CallId call = 0;
};

// Oldest first.
class DeferredQueue {
 public:
  [[nodiscard]] bool empty() const { return items_ == nullptr; }
  [[nodiscard]] std::span<const Deferred> all() const {
    return empty() ? std::span<const Deferred>() : *items_;
  }

  void push(const Deferred& item) {
    if (empty()) items_ = std::make_unique<Items>();
    items_->push_back(item);
  }
  Deferred pop() {
    const Deferred oldest = items_->front();
    items_->size() == 1 ? clear() : static_cast<void>(items_->erase(items_->begin()));
    return oldest;
  }
  // Asks once about each, in order.
  void remove_if(const auto& is_done) {
    if (empty()) return;
    items_->erase(std::remove_if(items_->begin(), items_->end(), is_done), items_->end());
    if (items_->empty()) clear();
  }
  void clear() { items_.reset(); }

 private:
  using Items = absl::InlinedVector<Deferred, 2>;

  // Null rather than empty, to save a million nodes the room.
  std::unique_ptr<Items> items_;
};

}  // namespace chord::ring
