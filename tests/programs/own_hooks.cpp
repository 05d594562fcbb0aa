// The hooks that a user's program may have for ThreadSanitizer.
#include <sys/syscall.h>
#include <unistd.h>

#pragma GCC visibility push(default)
extern "C" {
[[gnu::no_sanitize_thread]] void __tsan_on_report(const void* /*report*/) {
  syscall(SYS_write, STDERR_FILENO, "own hook\n", sizeof("own hook"));
}
[[gnu::no_sanitize_thread]] void __sanitizer_report_error_summary(const char* /*summary*/) {}
}
#pragma GCC visibility pop
