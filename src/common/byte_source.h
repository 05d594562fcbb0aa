#pragma once

#include <absl/status/status.h>

#include <cstddef>
#include <cstdio>
#include <memory>
#include <string>

struct z_stream_s;

namespace chord {

// A file's bytes a chunk at a time, decompressed if they are gzip. The name plays no part.
class ByteSource {
 public:
  static constexpr std::size_t kChunkBytes = std::size_t{1} << 16U;
  using File = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;

  explicit ByteSource(File file) : file_(std::move(file)) {}
  explicit ByteSource(std::string bytes) : file_(nullptr, nullptr), stored_(std::move(bytes)) {}

  // Appends a chunk. False when that was the last, so look at status() then.
  bool read(std::string& bytes);
  // The cause alone. DataLoss means that the file is cut short, and sound as far as it goes.
  [[nodiscard]] const absl::Status& status() const { return status_; }

 private:
  bool read_stored(std::string& bytes);
  void detect_compression();
  bool inflate_chunk(std::string& bytes);

  File file_;
  // Without a file.
  std::string stored_;
  std::size_t stored_start_ = 0;

  bool started_ = false;
  // Read and not yet used.
  std::string input_;
  bool more_input_ = true;
  std::unique_ptr<z_stream_s, void (*)(z_stream_s*)> gzip_{nullptr, nullptr};
  // A gzip file may have several members, as after `cat a.gz b.gz`.
  bool between_members_ = false;
  absl::Status status_;
};

}  // namespace chord
