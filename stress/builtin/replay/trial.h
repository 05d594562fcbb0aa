#pragma once

#include <cstdint>
#include <functional>
#include <optional>

#include "builtin/scenario/scenario.h"
#include "chord/variant.h"
#include "chord/verdict.h"
#include "core/shrink_limits.h"

namespace chord {

// The question that shrinking asks again and again: does this scenario still have the fault?
class Trial {
 public:
  // With `damage`, the ring must also come to that fate.
  Trial(const Variant& variant, Fault wanted, std::string damage, ShrinkLimits limits)
      : variant_(variant), fault_(std::move(wanted)), damage_(std::move(damage)), limits_(limits) {}

  // Commands that cannot happen are skipped. If the fault occurs, they and all commands after the
  // fault are removed from the scenario.
  bool still_fails(Scenario& scenario);

  // Runs `work`. If the wanted fault is a crash or a hang, stops just before the fatal call.
  std::optional<Fault> survive(const std::function<void()>& work);

  // Work is counted in commands and nodes, not seconds, so that a seed fixes the result too.
  [[nodiscard]] bool is_out_of_work() const {
    return limits_.are_reached() || (!limits_.deadline && work_ > kMaxWork);
  }
  [[nodiscard]] bool needs_settle() const;
  [[nodiscard]] bool plays_past_fault() const { return !damage_.empty(); }
  [[nodiscard]] const Variant& variant() const { return variant_; }
  // The fault of the last scenario that still failed.
  [[nodiscard]] const Fault& fault() const { return fault_; }

 private:
  static constexpr std::uint64_t kMaxWork = 12'000'000;

  [[nodiscard]] bool is_too_long(std::uint64_t messages) const;

  const Variant& variant_;
  Fault fault_;
  std::string damage_;
  ShrinkLimits limits_;
  std::uint64_t work_ = 0;
};

}  // namespace chord
