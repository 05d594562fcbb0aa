#include <memory>

#include "node/lookup/router.h"

namespace chord {
namespace {

class LookupUnasked final : public Variant, public lookup::Policy {
 public:
  [[nodiscard]] std::string name() const override { return "lookup-unasked"; }
  [[nodiscard]] std::string summary() const override {
    return "names the owner of a key without asking whether it is live";
  }

  [[nodiscard]] bool asks_if_owner_is_live() const override { return false; }
};

}  // namespace

std::unique_ptr<Variant> make_lookup_unasked() { return std::make_unique<LookupUnasked>(); }

}  // namespace chord
