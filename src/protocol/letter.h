#pragma once

#include "chord/state.h"
#include "protocol/message.h"

namespace chord {

// A Message that owns its list, for drivers that keep messages by value.
class Letter {
 public:
  explicit Letter(const Message& message)
      : message_(message), succ_(message.succ.begin(), message.succ.end()) {}

  // Valid while this Letter is.
  [[nodiscard]] Message message() const {
    Message message = message_;
    message.succ = succ_;
    return message;
  }

  // What the receiving Node is given: a lost query comes to it as a timeout.
  [[nodiscard]] Message input() const {
    Message input = message();
    if (input.kind == Kind::kLost) input.kind = Kind::kTimeout;
    return input;
  }

 private:
  Message message_;
  absl::InlinedVector<Id, 3> succ_;
};

}  // namespace chord
