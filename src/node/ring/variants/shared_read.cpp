#include <memory>

#include "node/ring/racy_read.h"

namespace chord {
namespace {

class SharedRead final : public ring::RacyVariant {
 public:
  [[nodiscard]] std::string name() const override { return "shared-read"; }
  [[nodiscard]] std::string summary() const override {
    return "reads its successor's fields directly: a data race at every stabilize";
  }

  void after_querying(const void* successor) const override { read_directly(successor); }
};

}  // namespace

std::unique_ptr<Variant> make_shared_read() { return std::make_unique<SharedRead>(); }

}  // namespace chord
