#include <memory>

#include "chord/variant.h"

namespace chord {
namespace {

class JoinerSilent final : public Variant {
 public:
  [[nodiscard]] std::string name() const override { return "joiner-silent"; }
  [[nodiscard]] std::string summary() const override {
    return "ignores queries until its Join reply arrives";
  }

  [[nodiscard]] Response while_joining() const override { return Response::kIgnore; }
};

}  // namespace

std::unique_ptr<Variant> make_joiner_silent() { return std::make_unique<JoinerSilent>(); }

}  // namespace chord
