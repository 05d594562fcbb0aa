#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <new>
#include <vector>

namespace chord {

// Asks for huge pages under large arrays. With a million nodes, address translation and the first
// touch of each small page are otherwise a large part of the cost.
template <class Value>
struct HugePageAllocator {
  using value_type = Value;

  HugePageAllocator() = default;
  template <class Other>
  HugePageAllocator(const HugePageAllocator<Other>& /*other*/) {}

  Value* allocate(std::size_t count) {
    void* memory = ::operator new(count * sizeof(Value), alignment_for(count));
    // Only advice: where it is refused, small pages do.
    if (is_huge(count)) madvise(memory, count * sizeof(Value), MADV_HUGEPAGE);
    return static_cast<Value*>(memory);
  }
  void deallocate(Value* memory, std::size_t count) {
    // Or each thread's heap would keep the last such array. The last page may have neighbours.
    if (is_huge(count))
      madvise(memory, count * sizeof(Value) / kLargestPageBytes * kLargestPageBytes, MADV_DONTNEED);
    ::operator delete(memory, alignment_for(count));
  }

  bool operator==(const HugePageAllocator&) const = default;

 private:
  static constexpr std::size_t kHugePageBytes = std::size_t{2} << 20U;
  // Of the ordinary pages of any system.
  static constexpr std::size_t kLargestPageBytes = std::size_t{256} << 10U;

  static bool is_huge(std::size_t count) { return count * sizeof(Value) >= kHugePageBytes; }
  static std::align_val_t alignment_for(std::size_t count) {
    return std::align_val_t{is_huge(count) ? kHugePageBytes : 64};
  }
};

template <class Value>
using PerNodeArray = std::vector<Value, HugePageAllocator<Value>>;

}  // namespace chord
