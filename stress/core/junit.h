// JUnit XML, which CI systems show as a list of tests.
#pragma once

#include <cstdint>
#include <string>

namespace chord {

struct TestCase {
  std::string name;
  // "violated" is a failure, and anything else but "held" an error.
  std::string verdict;
  std::string property;
  std::string text;
  double seconds = 0;
};

struct TestCounts {
  std::uint64_t tests = 0;
  std::uint64_t failures = 0;
  std::uint64_t errors = 0;
  // The sum over the tests.
  double seconds = 0;
};

std::string junit_opening(const std::string& suite, const TestCounts& counts);
std::string junit_test_case(const std::string& suite, const TestCase& test);
std::string junit_closing();
// A whole file.
std::string junit_of(const std::string& suite, const TestCase& only);

}  // namespace chord
