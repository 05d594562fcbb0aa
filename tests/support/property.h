#pragma once

#include <gtest/gtest.h>
#include <rapidcheck.h>
#include <rapidcheck/detail/TestListenerAdapter.h>

#include <cstdlib>
#include <sstream>

namespace chord::test {

// Runs a RapidCheck property from a fixed seed. RC_PARAMS="seed=N" picks another.
template <class Testable>
void check_property(int cases, Testable&& testable) {
  rc::detail::TestParams params = rc::detail::configuration().testParams;
  // NOLINTNEXTLINE(concurrency-mt-unsafe): nothing in the tests sets the environment.
  if (std::getenv("RC_PARAMS") == nullptr) params.seed = 20170401;
  params.maxSuccess = cases;
  rc::detail::TestListenerAdapter silent;
  const auto result = rc::detail::checkProperty(
      rc::detail::toProperty(std::forward<Testable>(testable)), {}, params, silent);
  if (result.template is<rc::detail::SuccessResult>()) return;
  std::ostringstream message;
  rc::detail::printResultMessage(result, message);
  ADD_FAILURE() << "seed " << params.seed << ": " << message.str();
}

// Uniform in [0, bound), whatever RapidCheck's current size. Only inside a property.
std::size_t pick(std::size_t bound);

}  // namespace chord::test
