#include "protocol/built_in_variants.h"
#include "protocol/racy_read.h"

namespace chord {
namespace {

class SharedRead final : public Variant {
 public:
  [[nodiscard]] std::string name() const override { return "shared-read"; }
  [[nodiscard]] std::string summary() const override {
    return "reads its successor's fields directly: a data race at every stabilize";
  }

  [[nodiscard]] bool has_data_race() const override { return true; }

  void after_querying(Id successor, const SharedMemory& memory) const override {
    read_fields_directly(successor, memory);
  }
};

}  // namespace

std::unique_ptr<Variant> make_shared_read() { return std::make_unique<SharedRead>(); }

}  // namespace chord
