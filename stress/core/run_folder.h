#pragma once

#include <filesystem>
#include <optional>
#include <string>

namespace chord {

// The file of this name if `path` is a folder that a run left, and otherwise `path`.
inline std::string file_of_run(const std::string& path, const char* name) {
  const std::filesystem::path inside = std::filesystem::path(path) / name;
  std::error_code ignored;
  return path != "-" && !path.empty() && std::filesystem::exists(inside, ignored) ? inside.string()
                                                                                  : path;
}

// A run makes one folder in its --out, and only for its files.
inline std::optional<std::filesystem::path> folder_in(const std::filesystem::path& out) {
  std::error_code missing;
  const std::filesystem::directory_iterator entry(out, missing);
  return entry == end(entry) ? std::nullopt : std::optional(entry->path());
}

}  // namespace chord
