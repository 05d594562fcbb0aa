#include <memory>

#include "chord/variant.h"

namespace chord {
namespace {

class AnswerUndefined final : public Variant {
 public:
  [[nodiscard]] std::string name() const override { return "answer-undefined"; }
  [[nodiscard]] std::string summary() const override {
    return "answers state queries in the middle of its own step";
  }

  [[nodiscard]] Response while_stabilizing(bool /*asker_is_older*/) const override {
    return Response::kAnswer;
  }
};

}  // namespace

std::unique_ptr<Variant> make_answer_undefined() { return std::make_unique<AnswerUndefined>(); }

}  // namespace chord
