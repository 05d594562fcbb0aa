#include "support/property.h"

namespace chord::test {

std::size_t pick(std::size_t bound) {
  return *rc::gen::resize(rc::kNominalSize, rc::gen::inRange<std::size_t>(0, bound));
}

}  // namespace chord::test
