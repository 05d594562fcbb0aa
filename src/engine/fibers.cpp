#include "engine/fibers.h"

#include <sys/mman.h>
#include <ucontext.h>

#include <array>
#include <cstdlib>
#include <exception>
#include <new>
#include <string_view>

#include "common/random.h"

// ThreadSanitizer's interface. Weak, so that this file builds, unused, without it.
// NOLINTBEGIN(clang-diagnostic-reserved-identifier,readability-identifier-naming)
extern "C" {
[[gnu::weak]] void* __tsan_get_current_fiber();
[[gnu::weak]] void* __tsan_create_fiber(unsigned flags);
[[gnu::weak]] void __tsan_destroy_fiber(void* fiber);
[[gnu::weak]] void __tsan_switch_to_fiber(void* fiber, unsigned flags);
[[gnu::weak]] void __tsan_acquire(void* address);
[[gnu::weak]] void __tsan_release(void* address);
[[gnu::weak]] void __tsan_write_range(void* address, long bytes);
// Despite their names, these ignore reads as well.
[[gnu::weak]] void AnnotateIgnoreWritesBegin(const char* file, int line);
[[gnu::weak]] void AnnotateIgnoreWritesEnd(const char* file, int line);
}
// NOLINTEND(clang-diagnostic-reserved-identifier,readability-identifier-naming)

namespace chord {
namespace {

constexpr unsigned kNoSync = 1;
constexpr std::size_t kFiberStackBytes = std::size_t{1} << 20U;
constexpr std::size_t kGuardBytes = std::size_t{64} << 10U;

// Only their addresses matter. Messages that share one get an edge too many, never one too few.
std::array<std::uint64_t, 1U << 14U> message_edges;
std::uint64_t host_edge;

void* edge_of(Address from, LamportTime sent_at) {
  return &message_edges[Random::mix(Random::mix(from) + sent_at) % message_edges.size()];
}

struct FiberCall {
  void* fiber;
  absl::FunctionRef<void()> turn;
  std::exception_ptr exception{};
};

thread_local FiberCall* next_fiber_call = nullptr;

// It switches back before it returns, which keeps the sanitizer's call stacks straight.
void enter_fiber() {
  FiberCall& call = *next_fiber_call;
  const absl::FunctionRef<void()> turn = call.turn;
  void* host = __tsan_get_current_fiber();
  __tsan_switch_to_fiber(call.fiber, kNoSync);
  __tsan_acquire(&host_edge);
  try {
    turn();
  } catch (...) {
    // The run is over, and whoever catches this will read what the fiber wrote.
    __tsan_switch_to_fiber(host, 0);
    call.exception = std::current_exception();
    return;
  }
  __tsan_switch_to_fiber(host, kNoSync);
}

}  // namespace

bool Fibers::are_wanted() {
  // NOLINTNEXTLINE(concurrency-mt-unsafe): nothing here sets the environment.
  const char* setting = std::getenv("CHORD_FIBERS");
  return kHasFibers && (setting == nullptr || std::string_view(setting) != "off");
}

Fibers::Fibers(std::size_t count) {
  while (fibers_.size() < count) {
    void* stack = mmap(nullptr, kFiberStackBytes, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (stack == MAP_FAILED) throw std::bad_alloc();
    mprotect(stack, kGuardBytes, PROT_NONE);
    fibers_.push_back({__tsan_create_fiber(0), stack});
  }
}

Fibers::~Fibers() {
  void* host = __tsan_get_current_fiber();
  for (const Fiber& fiber : fibers_) {
    void* handle = fiber.handle;
    // Switching back with synchronization joins the fiber.
    __tsan_switch_to_fiber(handle, kNoSync);
    __tsan_switch_to_fiber(host, 0);
    __tsan_destroy_fiber(handle);
    munmap(fiber.stack, kFiberStackBytes);
  }
}

// On a shared stack, one node's locals would look like a race with the next one's.
void Fibers::run(std::size_t index, absl::FunctionRef<void()> turn) {
  FiberCall call{fibers_[index].handle, turn};
  ucontext_t caller;
  ucontext_t callee;
  getcontext(&callee);
  callee.uc_stack.ss_sp = fibers_[index].stack;
  callee.uc_stack.ss_size = kFiberStackBytes;
  callee.uc_link = &caller;
  makecontext(&callee, enter_fiber, 0);
  next_fiber_call = &call;
  swapcontext(&caller, &callee);
  next_fiber_call = nullptr;
  if (call.exception) std::rethrow_exception(call.exception);
}

void Fibers::follow_this_thread() { __tsan_release(&host_edge); }

void Fibers::after_sending(Address from, LamportTime sent_at) {
  __tsan_release(edge_of(from, sent_at));
}

void Fibers::before_receiving(Address from, LamportTime sent_at) {
  __tsan_acquire(edge_of(from, sent_at));
}

void Fibers::claim(void* node, std::size_t bytes) {
  __tsan_write_range(node, static_cast<long>(bytes));
}

void Unwatched::begin() { AnnotateIgnoreWritesBegin(__FILE__, __LINE__); }
void Unwatched::end() { AnnotateIgnoreWritesEnd(__FILE__, __LINE__); }

}  // namespace chord
