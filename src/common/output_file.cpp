#include "common/output_file.h"

#include <cerrno>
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

}  // namespace chord
