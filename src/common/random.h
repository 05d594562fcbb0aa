#pragma once

#include <cstdint>

namespace chord {

// SplitMix64. The standard distributions differ between libraries and Abseil's generators between
// processes, so whatever a seed must fix is drawn here.
class Random {
 public:
  explicit Random(std::uint64_t seed, std::uint64_t stream = 0)
      : state_(mix(seed) + mix(~stream)) {}

  static constexpr std::uint64_t mix(std::uint64_t value) {
    value = (value ^ (value >> 30U)) * 0xbf58476d1ce4e5b9ULL;
    value = (value ^ (value >> 27U)) * 0x94d049bb133111ebULL;
    return value ^ (value >> 31U);
  }

  std::uint64_t next() { return mix(state_ += 0x9e3779b97f4a7c15ULL); }

  // Uniform in [0, bound).
  template <class Integer>
  Integer below(Integer bound) {
    __extension__ using Wide = unsigned __int128;
    return static_cast<Integer>(Wide{next()} * static_cast<std::uint64_t>(bound) >> 64U);
  }

  // Uniform in [0, 1).
  double unit() { return static_cast<double>(next() >> 11U) * 0x1p-53; }

  bool chance(double probability) { return unit() < probability; }

 private:
  std::uint64_t state_;
};

}  // namespace chord
