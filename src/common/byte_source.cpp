#include "common/byte_source.h"

#include <zlib.h>

#include <array>
#include <cerrno>
#include <string_view>
#include <system_error>
#include <utility>

namespace chord {

bool ByteSource::read(std::string& bytes) {
  if (!std::exchange(started_, true)) {
    more_input_ = read_stored(input_);
    detect_compression();
  }
  if (!status_.ok()) return false;
  if (gzip_ != nullptr) return inflate_chunk(bytes);
  if (input_.empty()) return more_input_ && read_stored(bytes);
  bytes += std::exchange(input_, {});
  return more_input_;
}

bool ByteSource::read_stored(std::string& bytes) {
  const std::size_t kept = bytes.size();
  if (file_ == nullptr) {
    bytes.append(stored_, stored_start_, kChunkBytes);
    stored_start_ += bytes.size() - kept;
  } else {
    bytes.resize(kept + kChunkBytes);
    const std::size_t got = std::fread(bytes.data() + kept, 1, kChunkBytes, file_.get());
    if (std::ferror(file_.get()) != 0)
      status_ =
          absl::InvalidArgumentError("cannot read: " + std::generic_category().message(errno));
    bytes.resize(kept + got);
  }
  return bytes.size() - kept == kChunkBytes;
}

void ByteSource::detect_compression() {
  constexpr std::array<std::pair<std::string_view, const char*>, 4> kOtherFormats = {
      {{"\x28\xb5\x2f\xfd", "zstd"}, {"\xfd\x37zXZ", "xz"}, {"BZh", "bzip2"}, {"PK\3\4", "zip"}}};
  for (const auto& [magic, name] : kOtherFormats) {
    if (!input_.starts_with(magic)) continue;
    status_ = absl::InvalidArgumentError(std::string("the file is compressed with ") + name +
                                         "; unpack it first, or use gzip");
  }
  if (!input_.starts_with("\x1f\x8b")) return;
  gzip_ = {new z_stream{}, [](z_stream* stream) {
             inflateEnd(stream);
             delete stream;
           }};
  constexpr int kGzipFraming = 16;
  if (inflateInit2(gzip_.get(), kGzipFraming + MAX_WBITS) != Z_OK)
    status_ = absl::ResourceExhaustedError("there is no memory to decompress the file");
}

// This is not gzread, which takes a damaged header of a later member for the end of a sound file.
bool ByteSource::inflate_chunk(std::string& bytes) {
  z_stream& stream = *gzip_;
  const std::size_t kept = bytes.size();
  bytes.resize(kept + kChunkBytes);
  stream.next_out = reinterpret_cast<Bytef*>(bytes.data() + kept);
  stream.avail_out = kChunkBytes;
  while (stream.avail_out > 0 && status_.ok()) {
    if (input_.empty() && more_input_) more_input_ = read_stored(input_);
    if (between_members_) {
      // Like gzip, pass over the zeros that pad a file to a whole block.
      input_.erase(0, input_.find_first_not_of('\0'));
      if (input_.empty() && !more_input_) break;
      if (input_.empty()) continue;
      inflateReset(&stream);
    }
    stream.next_in = reinterpret_cast<Bytef*>(input_.data());
    stream.avail_in = static_cast<uInt>(input_.size());
    const int result = inflate(&stream, Z_NO_FLUSH);
    input_.erase(0, input_.size() - stream.avail_in);
    between_members_ = result == Z_STREAM_END;
    if (result == Z_BUF_ERROR) {
      status_.Update(absl::DataLossError("the gzip data is cut short"));
    } else if (result != Z_OK && result != Z_STREAM_END) {
      status_.Update(absl::InvalidArgumentError(std::string("the gzip data is damaged: ") +
                                                (stream.msg ? stream.msg : zError(result))));
    }
  }
  bytes.resize(bytes.size() - stream.avail_out);
  return status_.ok() && stream.avail_out == 0;
}

}  // namespace chord
