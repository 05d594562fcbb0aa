#pragma once

#include <filesystem>
#include <string>

namespace chord {

// The file of this name if `path` is a folder that a run left, and otherwise `path`.
inline std::string file_of_run(const std::string& path, const char* name) {
  const std::filesystem::path inside = std::filesystem::path(path) / name;
  std::error_code ignored;
  return path != "-" && !path.empty() && std::filesystem::exists(inside, ignored) ? inside.string()
                                                                                  : path;
}

}  // namespace chord
