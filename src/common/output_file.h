#pragma once

#include <absl/status/status.h>
#include <absl/status/statusor.h>

#include <cstdio>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

namespace chord {

// A file being written. The first error is kept, so a writer need look only now and then.
class OutputFile {
 public:
  static absl::StatusOr<OutputFile> create(const std::string& path);

  void write(std::string_view bytes);
  // Pushes out what is buffered, so that a full disk shows.
  void flush();
  [[nodiscard]] const absl::Status& status() const { return status_; }
  absl::Status close();

 private:
  struct Closer {
    void operator()(std::FILE* file) const;
  };

  OutputFile(std::string path, std::FILE* file) : path_(std::move(path)), file_(file) {}
  void note_error();

  std::string path_;
  std::unique_ptr<std::FILE, Closer> file_;
  absl::Status status_;
};

absl::Status write_file(const std::string& path, std::string_view bytes);

// Has `write` make the file under another name first, so that a kill leaves the old one whole.
absl::Status replace_file(const std::string& path,
                          const std::function<absl::Status(const std::string&)>& write);

// Makes `parent`/`name`, or `name`-2 and so on where that is taken, and returns its path.
absl::StatusOr<std::string> make_new_folder(const std::string& parent, const std::string& name);

// Whether the two paths name one file, which need not exist yet. A device is no file.
bool is_same_file(const std::string& one, const std::string& other);

// Whether files could be written in this folder, once it is made. Makes nothing.
absl::Status check_folder_is_writable(const std::string& path);

}  // namespace chord
