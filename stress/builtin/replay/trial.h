#pragma once

#include <cstdint>
#include <functional>
#include <optional>

#include "chord/variant.h"
#include "chord/verdict.h"
#include "core/shrink_limits.h"
#include "builtin/scenario/scenario.h"

namespace chord {

// The question that shrinking asks again and again: does this scenario still have the fault?
class Trial {
 public:
  // With `damage`, the ring must also come to that fate.
  Trial(const Variant& variant, Fault wanted, std::string damage, ShrinkLimits limits)
      : variant_(variant), fault_(std::move(wanted)), damage_(std::move(damage)), limits_(limits) {}

  // Commands that cannot happen are passed over. When the answer is yes, they and all that follow
  // the fault are taken out of the scenario.
  bool still_fails(Scenario& scenario);

  // Does `work`. Where a crash or a hang is the fault wanted, it stops just short of one.
  std::optional<Fault> survive(const std::function<void()>& work);

  // Counted in commands and nodes, not seconds, so that a seed fixes the shrunk scenario too.
  [[nodiscard]] bool is_out_of_work() const {
    return limits_.are_reached() || (!limits_.deadline && work_ > kMaxWork);
  }
  [[nodiscard]] bool needs_settle() const;
  [[nodiscard]] bool plays_past_fault() const { return !damage_.empty(); }
  [[nodiscard]] const Variant& variant() const { return variant_; }
  // As the last scenario that failed had it.
  [[nodiscard]] const Fault& fault() const { return fault_; }

 private:
  static constexpr std::uint64_t kMaxWork = 12'000'000;

  const Variant& variant_;
  Fault fault_;
  std::string damage_;
  ShrinkLimits limits_;
  std::uint64_t work_ = 0;
};

}  // namespace chord
