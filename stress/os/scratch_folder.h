#pragma once

#include <absl/status/statusor.h>

#include <filesystem>

namespace chord {

// A new path among the system's temporary files. What is put there goes with this object, or a
// moment after the process, however that ends.
class ScratchFolder {
 public:
  ScratchFolder();
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder();

  // Makes the folder of this name inside it, unless that is there already.
  [[nodiscard]] absl::StatusOr<std::filesystem::path> make(const std::string& name) const;
  void remove(const std::string& name) const;

 private:
  std::uint64_t number_;
};

}  // namespace chord
