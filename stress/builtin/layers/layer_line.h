// What a recording's file has between the machines and the events.
#pragma once

#include <absl/strings/str_cat.h>

#include <algorithm>
#include <string>
#include <vector>

#include "builtin/layers/recording.h"

namespace chord {

struct LayerLine {
  // In lower case.
  std::string name;
  std::vector<std::uint64_t> numbers;
};

// Takes a line's numbers in turn. It keeps the first error, and gives harmless values after it.
class LayerLineReader {
 public:
  static constexpr const char* kDamaged =
      "this is no state of a layer; the recording is damaged or cut short";

  // The recording's machines must have been read.
  LayerLineReader(const LayerLine& line, const Recording& recording)
      : name_(line.name), left_(line.numbers), recording_(recording) {}

  [[nodiscard]] bool is(const char* name) const { return name_ == name; }
  [[nodiscard]] std::size_t left() const { return error_.empty() ? left_.size() : 0; }

  std::uint64_t number(std::uint64_t low = 0, std::uint64_t high = ~std::uint64_t{0}) {
    require(!left_.empty());
    if (left() > 0 && (left_.front() < low || left_.front() > high))
      error_ = absl::StrCat("'", left_.front(), "' is not a number from ", low, " to ", high);
    return left() > 0 ? std::exchange(left_, left_.subspan(1)).front() : low;
  }
  bool flag() { return number(0, 1) == 1; }
  Id identifier() { return number(0, IdSpace{recording_.bits}.max()); }
  Id machine() {
    const Id id = number();
    require(std::ranges::binary_search(recording_.machines, id), "is not a machine", id);
    return id;
  }
  Id member() {
    const Id id = number();
    require(std::ranges::binary_search(recording_.start, id, {}, &Member::id), "is not a member",
            id);
    return id;
  }

  void require(bool condition) {
    if (!condition && error_.empty()) error_ = kDamaged;
  }
  // Empty if the whole line was taken and sound.
  [[nodiscard]] std::string error() const { return left() > 0 ? kDamaged : error_; }

 private:
  void require(bool condition, const char* complaint, Id id) {
    if (!condition && error_.empty()) error_ = absl::StrCat("'", id, "' ", complaint);
  }

  const std::string& name_;
  std::span<const std::uint64_t> left_;
  const Recording& recording_;
  std::string error_;
};

}  // namespace chord
