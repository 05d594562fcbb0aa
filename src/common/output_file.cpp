#include "common/output_file.h"

#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <system_error>

namespace chord {
namespace {

absl::Status last_error(const std::string& path) {
  return absl::UnavailableError("cannot write " + path + ": " +
                                std::generic_category().message(errno));
}

}  // namespace

// Only a file that is being abandoned gets here, so an error has nobody to go to.
void OutputFile::Closer::operator()(std::FILE* file) const { static_cast<void>(std::fclose(file)); }

absl::StatusOr<OutputFile> OutputFile::create(const std::string& path) {
  if (path == "-")
    return absl::InvalidArgumentError(
        "standard output is for the result; name a file instead of '-'");
  std::FILE* file = std::fopen(path.c_str(), "wbe");
  if (file == nullptr) return last_error(path);
  return OutputFile(path, file);
}

void OutputFile::write(std::string_view bytes) {
  if (!status_.ok() || bytes.empty()) return;
  if (std::fwrite(bytes.data(), 1, bytes.size(), file_.get()) != bytes.size()) note_error();
}

void OutputFile::flush() {
  if (std::fflush(file_.get()) != 0) note_error();
}

absl::Status OutputFile::close() {
  if (file_ != nullptr && std::fclose(file_.release()) != 0) note_error();
  return status_;
}

void OutputFile::note_error() { status_.Update(last_error(path_)); }

absl::Status write_file(const std::string& path, std::string_view bytes) {
  absl::StatusOr<OutputFile> file = OutputFile::create(path);
  if (!file.ok()) return file.status();
  file->write(bytes);
  return file->close();
}

absl::Status replace_file(const std::string& path,
                          const std::function<absl::Status(const std::string&)>& write) {
  // A link, a pipe or a device must not be replaced.
  const std::filesystem::file_status there = std::filesystem::symlink_status(path);
  if (exists(there) && !is_regular_file(there)) return write(path);
  const std::string part = path + ".part";
  absl::Status status = write(part);
  if (status.ok() && std::rename(part.c_str(), path.c_str()) != 0) status = last_error(path);
  if (!status.ok()) static_cast<void>(std::remove(part.c_str()));
  return status;
}

absl::StatusOr<std::string> make_new_folder(const std::string& parent, const std::string& name) {
  std::error_code error;
  std::filesystem::create_directories(parent, error);
  if (error) return absl::UnavailableError("cannot write " + parent + ": " + error.message());
  for (int copy = 1;; ++copy) {
    const std::string path =
        std::filesystem::path(parent) / (copy == 1 ? name : name + "-" + std::to_string(copy));
    if (mkdir(path.c_str(), 0777) == 0) return path;
    if (errno != EEXIST) return last_error(path);
  }
}

bool is_same_file(const std::string& one, const std::string& other) {
  namespace fs = std::filesystem;
  std::error_code error;
  if (one.empty() || other.empty() || fs::is_character_file(one, error)) return false;
  const auto resolved = [&](fs::path path) {
    // A link to a file that is yet to be made is left as it is by weakly_canonical.
    if (fs::is_symlink(path, error)) path.replace_filename(fs::read_symlink(path, error));
    return fs::weakly_canonical(fs::absolute(path, error), error);
  };
  return fs::equivalent(one, other, error) ||
         (!resolved(one).empty() && resolved(one) == resolved(other));
}

absl::Status check_folder_is_writable(const std::string& path) {
  std::filesystem::path nearest = std::filesystem::absolute(path);
  // The slash makes a file that is in the way an error.
  while (access((nearest / "").c_str(), W_OK | X_OK) != 0) {
    if (errno != ENOENT) return last_error(path);
    nearest = nearest.parent_path();
  }
  return absl::OkStatus();
}

}  // namespace chord
