#include "sweep/claims.h"

#include <fcntl.h>

#include <filesystem>

namespace chord {
namespace {

constexpr off_t kAloneByte = 0;
constexpr off_t kWorkingByte = 1;

off_t byte_of(std::uint64_t run) { return static_cast<off_t>(run) + 2; }

struct flock lock_on(short type, off_t byte) {
  struct flock range {};
  range.l_type = type;
  range.l_whence = SEEK_SET;
  range.l_start = byte;
  range.l_len = 1;
  return range;
}

}  // namespace

absl::StatusOr<Claims> Claims::open(const std::string& folder) {
  const std::string path = std::filesystem::path(folder) / kFileName;
  Descriptor file(::open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666));
  if (!file.is_open()) return cannot("write " + path);
  return Claims(path, std::move(file));
}

absl::StatusOr<Claims::Answer> Claims::claim(std::uint64_t run) {
  if (!lock(F_SETLK, F_WRLCK, byte_of(run))) {
    if (errno == EAGAIN || errno == EACCES) return Answer::kBusy;
    return cannot("lock " + path_);
  }
  // The mark spares a fresh run a look through every other process's results.
  char mark = 0;
  if (pread(file_.number(), &mark, 1, byte_of(run)) < 0) return cannot("read " + path_);
  if (mark != 0) return Answer::kAgain;
  if (pwrite(file_.number(), "x", 1, byte_of(run)) != 1) return cannot("write " + path_);
  return Answer::kFirst;
}

void Claims::release(std::uint64_t run) { lock(F_SETLK, F_UNLCK, byte_of(run)); }

absl::Status Claims::alone(const std::function<absl::Status()>& work) {
  if (!lock(F_SETLKW, F_WRLCK, kAloneByte)) return cannot("lock " + path_);
  absl::Status status = work();
  lock(F_SETLK, F_UNLCK, kAloneByte);
  return status;
}

void Claims::set_working(bool working) { lock(F_SETLK, working ? F_RDLCK : F_UNLCK, kWorkingByte); }

bool Claims::others_are_working() const {
  struct flock range = lock_on(F_WRLCK, kWorkingByte);
  return fcntl(file_.number(), F_GETLK, &range) == 0 && range.l_type != F_UNLCK;
}

bool Claims::lock(int command, short type, off_t byte) {
  struct flock range = lock_on(type, byte);
  return fcntl(file_.number(), command, &range) == 0;
}

}  // namespace chord
