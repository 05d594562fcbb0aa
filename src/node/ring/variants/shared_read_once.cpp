#include <atomic>
#include <memory>

#include "node/ring/racy_read.h"

namespace chord {
namespace {

class SharedReadOnce final : public ring::RacyVariant {
 public:
  [[nodiscard]] std::string name() const override { return "shared-read-once"; }
  [[nodiscard]] std::string summary() const override {
    return "reads its successor's fields directly, once in a run";
  }

  void after_querying(const void* successor) const override {
    // Relaxed, or the flag itself would order the actors.
    if (done_.load(std::memory_order_relaxed) || done_.exchange(true, std::memory_order_relaxed))
      return;
    read_directly(successor);
  }

 private:
  mutable std::atomic<bool> done_{false};
};

}  // namespace

std::unique_ptr<Variant> make_shared_read_once() { return std::make_unique<SharedReadOnce>(); }

}  // namespace chord
