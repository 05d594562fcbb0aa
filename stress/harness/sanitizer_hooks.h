// What the sanitizers tell a run. Without one, nothing here ever happens.
#pragma once

#include <functional>

namespace chord {

inline constexpr const char* kRaceMessage =
    "ThreadSanitizer made a report; it is on standard error";

// ThreadSanitizer's reports in this process so far. Any thread.
int race_reports();

// While it lives, `words` is called if a sanitizer ends the process. Of several, only the first.
class LastWords {
 public:
  explicit LastWords(std::function<void()> words);
  LastWords(const LastWords&) = delete;
  LastWords& operator=(const LastWords&) = delete;
  ~LastWords();

 private:
  std::function<void()> words_;
};

}  // namespace chord
