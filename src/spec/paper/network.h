#pragma once

#include <cstddef>

#include "spec/paper/properties.h"

namespace chord {

// What a harness asks of the global state, whichever checker keeps it.
template <class Identifier>
class Network {
 public:
  [[nodiscard]] virtual std::size_t size() const = 0;
  [[nodiscard]] virtual bool ideal() const = 0;
  // The first member at or after `key`. There must be a member.
  [[nodiscard]] virtual Identifier owner_of(const Identifier& key) const = 0;

  // These may visit every member. The first counts those with a pointer that differs from the Ideal
  // network's.
  [[nodiscard]] virtual std::size_t members_not_ideal() const = 0;
  [[nodiscard]] virtual Properties properties() const = 0;
  [[nodiscard]] virtual RingError error() const = 0;

 protected:
  ~Network() = default;
};

}  // namespace chord
