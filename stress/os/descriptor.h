#pragma once

#include <absl/status/status.h>
#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <string>
#include <system_error>
#include <utility>

namespace chord {

// Owns a file descriptor, or none.
class Descriptor {
 public:
  explicit Descriptor(int number = -1) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor() {
    if (is_open()) close(number_);
  }

  [[nodiscard]] bool is_open() const { return number_ >= 0; }
  [[nodiscard]] int number() const { return number_; }

  // Appends as much as a pipe holds, and returns false if there was nothing. Closes at the end.
  bool read_into(std::string& text) {
    std::array<char, std::size_t{1} << 16U> buffer;
    const ssize_t count = is_open() ? read(number_, buffer.data(), buffer.size()) : -1;
    if (count == 0) *this = Descriptor();
    if (count > 0) text.append(buffer.data(), static_cast<std::size_t>(count));
    return count > 0;
  }
  // The same, but only the last `kept` bytes of the text are sure to stay.
  void read_tail_into(std::string& text, std::size_t kept) {
    read_into(text);
    if (text.size() > 2 * kept) text.erase(0, text.size() - kept);
  }

 private:
  int number_;
};

// `ours` is one of the two ends, and will not block. Returns false with errno set.
inline bool open_pipe(Descriptor& read_end, Descriptor& write_end, const Descriptor& ours) {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) return false;
  read_end = Descriptor(ends[0]);
  write_end = Descriptor(ends[1]);
  return fcntl(ours.number(), F_SETFL, O_NONBLOCK) == 0;
}

// "cannot ACTION: " and what errno says.
inline absl::Status cannot(const std::string& action) {
  return absl::UnavailableError("cannot " + action + ": " + std::generic_category().message(errno));
}

}  // namespace chord
