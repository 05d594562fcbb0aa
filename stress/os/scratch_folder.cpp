#include "os/scratch_folder.h"

#include <absl/strings/str_cat.h>
#include <spawn.h>

#include <atomic>
#include <csignal>
#include <cstdlib>

#include "os/descriptor.h"

namespace chord {
namespace {

namespace fs = std::filesystem;

std::atomic<bool> has_root{false};

// A shell waits for the end of a pipe that this process never closes.
absl::Status remove_at_exit(std::string path) {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) return cannot("open a pipe");
  const Descriptor read_end(ends[0]);
  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_adddup2(&files, read_end.number(), STDIN_FILENO);
  posix_spawn_file_actions_addopen(&files, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
  posix_spawn_file_actions_adddup2(&files, STDOUT_FILENO, STDERR_FILENO);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID);
  std::array<std::string, 3> words = {"sh", "-c", R"(read -r _; rm -rf -- "$0")"};
  const std::array<char*, 5> arguments = {words[0].data(), words[1].data(), words[2].data(),
                                          path.data(), nullptr};
  errno = posix_spawn(nullptr, "/bin/sh", &files, &attributes, arguments.data(), environ);
  absl::Status status = errno == 0 ? absl::OkStatus() : cannot("start a process (see ulimit -u)");
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&files);
  return status;
}

absl::StatusOr<fs::path> make_root() {
  std::error_code error;
  std::string path = fs::absolute(fs::temp_directory_path(error) / "chord-XXXXXX", error);
  if (mkdtemp(path.data()) == nullptr) return cannot("make the folder " + path + " (see TMPDIR)");
  if (const absl::Status status = remove_at_exit(path); !status.ok()) {
    fs::remove(path, error);
    return status;
  }
  has_root = true;
  return fs::path(path);
}

const absl::StatusOr<fs::path>& root() {
  static const absl::StatusOr<fs::path> made = make_root();
  return made;
}

// Forked copies of a process share its root.
fs::path path_of(std::uint64_t number) { return *root() / absl::StrCat(getpid(), "-", number); }

}  // namespace

ScratchFolder::ScratchFolder() {
  static std::atomic<std::uint64_t> count{0};
  number_ = ++count;
}

ScratchFolder::~ScratchFolder() { remove(""); }

absl::StatusOr<fs::path> ScratchFolder::make(const std::string& name) const {
  if (!root().ok()) return root().status();
  const fs::path path = path_of(number_) / name;
  std::error_code error;
  fs::create_directories(path, error);
  if (error)
    return absl::UnavailableError(
        absl::StrCat("cannot make the folder ", path.string(), ": ", error.message()));
  return path;
}

void ScratchFolder::remove(const std::string& name) const {
  std::error_code ignored;
  if (has_root) fs::remove_all(path_of(number_) / name, ignored);
}

}  // namespace chord
