#pragma once

#include "engine/fibers.h"

// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
[[gnu::weak]] void AnnotateIgnoreWritesBegin(const char* file, int line);
[[gnu::weak]] void AnnotateIgnoreWritesEnd(const char* file, int line);
}
// NOLINTEND(readability-identifier-naming)

namespace chord::hosts {

// On a sanitizer fiber only a node's own code is to be watched. Ours uses errno, which the fibers
// of one thread share, and other memory that all hosts do.
class HarnessCode {
 public:
  HarnessCode() {
    if (is_on_) AnnotateIgnoreWritesBegin(__FILE__, __LINE__);
  }
  HarnessCode(const HarnessCode&) = delete;
  HarnessCode& operator=(const HarnessCode&) = delete;
  ~HarnessCode() {
    if (is_on_) AnnotateIgnoreWritesEnd(__FILE__, __LINE__);
  }

 private:
  bool is_on_ = kHasFibers && Fibers::are_wanted();
};

}  // namespace chord::hosts
