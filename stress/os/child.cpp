#include "os/child.h"

#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include <algorithm>
#include <csignal>

namespace chord {
namespace {

// Bare system calls from here to the exec. The C library's fork and a sanitizer's wrappers take
// locks, which a thread that has crashed may hold for good.
[[noreturn]] void become_program(const std::vector<char*>& argv, const std::string& working_folder,
                                 const std::array<Descriptor, 2>& outputs, pid_t parent) {
  // The parent may have died before the request was made.
  if (prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 && getppid() == parent &&
      syscall(SYS_dup3, outputs[0].number(), STDOUT_FILENO, 0) >= 0 &&
      syscall(SYS_dup3, outputs[1].number(), STDERR_FILENO, 0) >= 0 &&
      chdir(working_folder.c_str()) == 0)
    execv("/proc/self/exe", argv.data());
  constexpr std::string_view kComplaint = "cannot start /proc/self/exe\n";
  syscall(SYS_write, STDERR_FILENO, kComplaint.data(), kComplaint.size());
  for (;;) syscall(SYS_exit_group, 2);
}

}  // namespace

absl::StatusOr<std::unique_ptr<Child>> Child::start(std::vector<std::string> arguments,
                                                    const std::string& working_folder) {
  // If SIGCHLD was inherited as ignored, the child's exit status would be thrown away.
  static_cast<void>(std::signal(SIGCHLD, SIG_DFL));
  arguments.insert(arguments.begin(), "chord");
  std::vector<char*> argv(arguments.size() + 1, nullptr);
  for (std::size_t i = 0; i < arguments.size(); ++i) argv[i] = arguments[i].data();
  std::unique_ptr<Child> child(new Child);
  std::array<Descriptor, 2> outputs;
  for (std::size_t i = 0; i < outputs.size(); ++i) {
    Descriptor& ours = child->streams_[i].pipe;
    if (!open_pipe(ours, outputs[i], ours)) return cannot("start a run");
  }
  const pid_t parent = getpid();
  child->pid_ = static_cast<pid_t>(syscall(SYS_clone, SIGCHLD, 0, 0, 0, 0));
  if (child->pid_ < 0) return cannot("start a run");
  if (child->pid_ == 0) become_program(argv, working_folder, outputs, parent);
  return child;
}

Child::~Child() {
  if (pid_ <= 0) return;
  kill(pid_, SIGKILL);
  waitpid(pid_, nullptr, 0);
}

void Child::watch(std::vector<pollfd>& watched) const {
  for (const Stream& stream : streams_) watched.push_back({stream.pipe.number(), POLLIN, 0});
}

std::optional<ChildExit> Child::wait_for(int most_ms) {
  std::vector<pollfd> watched;
  watch(watched);
  poll(watched.data(), watched.size(), std::min(most_ms, poll_timeout_ms()));
  return advance();
}

void Child::stop(std::chrono::seconds grace) {
  const auto now = std::chrono::steady_clock::now();
  if (!stopped_at_) {
    stopped_at_ = now;
    kill(pid_, SIGTERM);
  } else if (now - *stopped_at_ > grace) {
    kill(pid_, SIGKILL);
  }
}

std::optional<ChildExit> Child::advance() {
  int status = 0;
  // Waits for the process, not for its pipes to close: a process that it started may hold them.
  const bool has_ended = waitpid(pid_, &status, WNOHANG) != 0;
  for (Stream& stream : streams_) stream.pipe.read_tail_into(stream.tail, stream.max_bytes);
  if (!has_ended) return std::nullopt;
  pid_ = -1;
  return ChildExit{WIFEXITED(status) ? WEXITSTATUS(status) : 0,
                   WIFSIGNALED(status) ? WTERMSIG(status) : 0, std::move(streams_[0].tail),
                   std::move(streams_[1].tail), stopped_at_.has_value()};
}

}  // namespace chord
