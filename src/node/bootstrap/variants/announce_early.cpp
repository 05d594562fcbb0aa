#include <memory>

#include "node/bootstrap/layer.h"

namespace chord {
namespace {

class AnnounceEarly final : public Variant, public bootstrap::Policy {
 public:
  [[nodiscard]] std::string name() const override { return "announce-early"; }
  [[nodiscard]] std::string summary() const override {
    return "the founder of a growing network waits for one principal too few";
  }

  [[nodiscard]] std::size_t principals_awaited(std::size_t needed) const override {
    return needed - 1;
  }
};

}  // namespace

std::unique_ptr<Variant> make_announce_early() { return std::make_unique<AnnounceEarly>(); }

}  // namespace chord
