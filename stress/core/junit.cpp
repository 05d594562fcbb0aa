#include "core/junit.h"

#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>
#include <absl/strings/str_replace.h>

#include <algorithm>

#include "core/json.h"

namespace chord {
namespace {

// XML 1.0 has no way to write most control characters, nor bytes that are not UTF-8.
std::string xml_text(const std::string& text) {
  auto valid = Json::parse(to_line(text)).get<std::string>();
  std::replace_if(
      valid.begin(), valid.end(), [](unsigned char c) { return c < ' ' && c != '\n' && c != '\t'; },
      '?');
  return absl::StrReplaceAll(valid, {{"&", "&amp;"},
                                     {"<", "&lt;"},
                                     {">", "&gt;"},
                                     {"\"", "&quot;"},
                                     {"\ufffe", "?"},
                                     {"\uffff", "?"}});
}

}  // namespace

std::string junit_opening(const std::string& suite, const TestCounts& counts) {
  const std::string attributes = absl::StrFormat(
      R"(name="%s" tests="%d" failures="%d" errors="%d" time="%.3f")", xml_text(suite),
      counts.tests, counts.failures, counts.errors, counts.seconds);
  return absl::StrCat(R"(<?xml version="1.0" encoding="UTF-8"?>)", "\n<testsuites ", attributes,
                      ">\n<testsuite ", attributes, ">\n");
}

std::string junit_test_case(const std::string& suite, const TestCase& test) {
  const std::string opening = absl::StrFormat(R"(<testcase classname="%s" name="%s" time="%.3f">)",
                                              xml_text(suite), xml_text(test.name), test.seconds);
  if (test.verdict == "held")
    return absl::StrCat(opening, "<system-out>", xml_text(test.text), "</system-out></testcase>\n");
  const char* element = test.verdict == "violated" ? "failure" : "error";
  return absl::StrFormat(R"(%s<%s type="%s" message="%s">%s</%s></testcase>%s)", opening, element,
                         xml_text(test.property.empty() ? test.verdict : test.property),
                         xml_text(test.text.substr(0, test.text.find('\n'))), xml_text(test.text),
                         element, "\n");
}

std::string junit_closing() { return "</testsuite>\n</testsuites>\n"; }

std::string junit_of(const std::string& suite, const TestCase& only) {
  const bool fails = only.verdict == "violated";
  return junit_opening(
             suite, {1, fails ? 1U : 0U, fails || only.verdict == "held" ? 0U : 1U, only.seconds}) +
         junit_test_case(suite, only) + junit_closing();
}

}  // namespace chord
