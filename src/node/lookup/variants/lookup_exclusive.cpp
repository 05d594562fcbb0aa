#include <memory>

#include "node/lookup/router.h"

namespace chord {
namespace {

class LookupExclusive final : public Variant, public lookup::Policy {
 public:
  [[nodiscard]] std::string name() const override { return "lookup-exclusive"; }
  [[nodiscard]] std::string summary() const override {
    return "gives a key that is a member's identifier to the next member";
  }

  [[nodiscard]] bool may_own(Id predecessor, Id entry, Id key) const override {
    return !included_in(predecessor, entry, key);
  }
};

}  // namespace

std::unique_ptr<Variant> make_lookup_exclusive() { return std::make_unique<LookupExclusive>(); }

}  // namespace chord
