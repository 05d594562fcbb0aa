// Makes one data race, and prints how many reports were counted.
#include <atomic>
#include <cstdio>
#include <thread>

#include "os/sanitizer_hooks.h"

int main() {
  const int before = chord::race_reports();
  volatile long shared = 0;
  std::atomic<bool> written = false;
  std::thread other([&] {
    shared = 1;
    written.store(true, std::memory_order_relaxed);
  });
  while (!written.load(std::memory_order_relaxed)) std::this_thread::yield();
  shared = 2;
  other.join();
  std::printf("before %d, after %d\n", before, chord::race_reports());
}
