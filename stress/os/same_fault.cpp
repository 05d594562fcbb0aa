#include "os/same_fault.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_split.h>

#include <string>
#include <vector>

#include "os/crash_handler.h"

namespace chord {
namespace {

// A crash's message begins "node 7 (n1), in on_tick, threw TYPE" or "host n7 exited with code 1".
std::vector<std::string> signature_of(const std::string& message) {
  constexpr std::size_t kWordsOfTheNode = 2;
  constexpr std::size_t kWordsOfTheEnding = 4;
  std::vector<std::string> words = absl::StrSplit(message.substr(0, message.find('\n')), ' ');
  if (words.size() > kWordsOfTheNode && words[kWordsOfTheNode].starts_with('('))
    words.erase(words.begin());
  words.resize(kWordsOfTheNode + kWordsOfTheEnding);
  words.erase(words.begin(), words.begin() + kWordsOfTheNode);
  const std::size_t last_line = message.rfind('\n');
  std::erase_if(words.emplace_back(message.substr(
                    (last_line != std::string::npos ? last_line : message.find(',')) + 1)),
                [](unsigned char c) { return !absl::ascii_isalpha(c); });
  return words;
}

}  // namespace

bool is_same_fault(const Fault& one, const Fault& other) {
  return one.verdict == other.verdict && one.property == other.property &&
         (one.property != kCrash || signature_of(one.message) == signature_of(other.message));
}

}  // namespace chord
