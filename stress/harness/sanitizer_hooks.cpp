#include "harness/sanitizer_hooks.h"

#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <thread>
#include <utility>

namespace chord {
namespace {

// Not a std::atomic, whose methods would be instrumented: these are written inside the sanitizer.
int reports_begun = 0;
int reports_made = 0;

std::atomic<const std::function<void()>*> words_to_say{nullptr};

}  // namespace
}  // namespace chord

// NOLINTBEGIN(clang-diagnostic-reserved-identifier,readability-identifier-naming)
extern "C" {
[[gnu::weak]] void __sanitizer_set_death_callback(void (*callback)());
[[gnu::weak]] void AnnotateIgnoreWritesBegin(const char* file, int line);

// ThreadSanitizer calls this after each report, unless the program or a static runtime has its own.
[[gnu::weak, gnu::no_sanitize_thread, gnu::visibility("default")]] void __tsan_on_report(
    const void* /*report*/) {
  __atomic_fetch_add(&chord::reports_made, 1, __ATOMIC_RELAXED);
}
}

namespace __tsan {
class ReportDesc;

// And this before each. It is not weak, so it wins over a static runtime's; being less known, it
// does not clash with a program's own hooks.
[[gnu::no_sanitize_thread, gnu::visibility("default")]] bool OnReport(const ReportDesc* /*report*/,
                                                                      bool suppressed) {
  if (!suppressed) __atomic_fetch_add(&chord::reports_begun, 1, __ATOMIC_RELAXED);
  return suppressed;
}
}  // namespace __tsan
// NOLINTEND(clang-diagnostic-reserved-identifier,readability-identifier-naming)

namespace chord {
namespace {

void say_last_words() {
  constexpr unsigned kPatienceSeconds = 60;
  const std::function<void()>* words = words_to_say.exchange(nullptr);
  if (words == nullptr) return;
  // The sanitizer holds its locks now, so a second report would hang.
  if (AnnotateIgnoreWritesBegin != nullptr) AnnotateIgnoreWritesBegin(__FILE__, __LINE__);
  alarm(kPatienceSeconds);
  // The other workers stop by themselves, at the end of an epoch that this one never finishes.
  std::this_thread::sleep_for(std::chrono::milliseconds(300));
  (*words)();
}

}  // namespace

int race_reports() {
  return std::max(__atomic_load_n(&reports_begun, __ATOMIC_RELAXED),
                  __atomic_load_n(&reports_made, __ATOMIC_RELAXED));
}

LastWords::LastWords(std::function<void()> words) : words_(std::move(words)) {
  if (__sanitizer_set_death_callback == nullptr) return;
  const std::function<void()>* nobody = nullptr;
  if (words_to_say.compare_exchange_strong(nobody, &words_))
    __sanitizer_set_death_callback(say_last_words);
}

LastWords::~LastWords() {
  const std::function<void()>* mine = &words_;
  words_to_say.compare_exchange_strong(mine, nullptr);
}

}  // namespace chord
