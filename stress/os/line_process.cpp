#include "os/line_process.h"

#include <poll.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include <algorithm>
#include <array>

#include "os/stall_timer.h"
#include "os/supervisor.h"

namespace chord {

void LineProcess::make_room_for(std::size_t processes) {
  const rlim_t needed = 5 * processes + 256;
  rlimit limit{};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0 || limit.rlim_cur >= needed) return;
  limit.rlim_cur = std::min(needed, limit.rlim_max);
  setrlimit(RLIMIT_NOFILE, &limit);
}

absl::StatusOr<std::unique_ptr<LineProcess>> LineProcess::start(const std::string& command) {
  std::unique_ptr<LineProcess> made(new LineProcess);
  Descriptor its_output;
  Descriptor its_errors;
  std::array<int, 2> sockets{};
  if (!open_pipe(made->its_input_, made->input_, made->input_) ||
      !open_pipe(made->output_, its_output, made->output_) ||
      !open_pipe(made->errors_, its_errors, made->errors_) ||
      socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, sockets.data()) != 0)
    return cannot("open a host's pipes (see ulimit -n)");
  made->lifeline_ = Descriptor(sockets[0]);
  const Descriptor its_lifeline(sockets[1]);
  made->supervisor_ = start_supervised(
      command.c_str(),
      {made->its_input_.number(), its_output.number(), its_errors.number(), its_lifeline.number()});
  if (made->supervisor_ < 0) return cannot("start a host's process (see ulimit -u)");
  return made;
}

LineProcess::~LineProcess() {
  if (supervisor_ < 0) return;
  shutdown(lifeline_.number(), SHUT_WR);
  while (waitpid(supervisor_, nullptr, 0) < 0 && errno == EINTR) {
  }
}

// Returns true if a line has ended.
bool LineProcess::take_output() {
  const std::size_t before = unread_.size();
  return output_.read_into(unread_) && unread_.find('\n', before) != std::string::npos;
}

void LineProcess::take_log() { errors_.read_tail_into(log_, std::size_t{1} << 16U); }

LineProcess::Reply LineProcess::ended() {
  int status = 0;
  // A supervisor that could not start the shell says nothing.
  if (recv(lifeline_.number(), &status, sizeof(status), MSG_DONTWAIT) <= 0)
    return {Reply::Kind::kNotStarted};
  take_log();
  return {Reply::Kind::kExited, std::move(unread_), status};
}

// Writes what fits of `unsent`, and waits up to kWakeEvery for the exchange to end.
std::optional<LineProcess::Reply> LineProcess::poll_once(std::string_view& unsent) {
  using Kind = Reply::Kind;
  const ssize_t written = unsent.empty() ? 0 : write(input_.number(), unsent.data(), unsent.size());
  unsent.remove_prefix(static_cast<std::size_t>(std::max<ssize_t>(written, 0)));
  std::array<pollfd, 4> watched = {{{output_.number(), POLLIN, 0},
                                    {errors_.number(), POLLIN, 0},
                                    {lifeline_.number(), POLLIN, 0},
                                    {unsent.empty() ? -1 : input_.number(), POLLOUT, 0}}};
  poll(watched.data(), watched.size(), kWakeEvery.count());
  if (watched[1].revents != 0) take_log();
  if (watched[0].revents != 0 && take_output()) {
    const bool is_one_line = unread_.find('\n') + 1 == unread_.size();
    return Reply{is_one_line ? Kind::kLine : Kind::kUnasked, std::exchange(unread_, {})};
  }
  if (unread_.size() > kMaxLineBytes) return Reply{Kind::kTooLong, std::move(unread_)};
  if (watched[2].revents != 0 && watched[0].revents == 0) return ended();
  return std::nullopt;
}

LineProcess::Reply LineProcess::exchange(std::string_view line, std::chrono::nanoseconds timeout,
                                         const std::atomic<int>* stop_requests) {
  using namespace std::chrono_literals;
  using Kind = Reply::Kind;
  if (output_.read_into(unread_)) return {Kind::kUnasked, std::move(unread_)};
  auto looked_at = std::chrono::steady_clock::now();
  std::optional<std::chrono::nanoseconds> cpu_time;
  for (std::chrono::nanoseconds waited{0}, charged{0}; charged < timeout;) {
    if (std::optional<Reply> reply = poll_once(line)) return *std::move(reply);
    const auto now = std::chrono::steady_clock::now();
    if (now - looked_at < kWakeEvery) continue;
    const auto gap =
        std::min<std::chrono::nanoseconds>(now - std::exchange(looked_at, now), 2 * kWakeEvery);
    waited += gap;
    // A wait for a core is not the host's doing. A little counts, since a child that has ended
    // takes its CPU time with it.
    const ThreadState host = state_of_tree(supervisor_);
    const auto used =
        host.cpu_time - std::exchange(cpu_time, host.cpu_time).value_or(host.cpu_time);
    charged += host.is_runnable ? std::clamp(used, gap / 32, gap) : gap;
    const int requests = stop_requests != nullptr ? stop_requests->load() : 0;
    if (requests > 1 || (requests == 1 && waited > 1s)) return {Kind::kStopped};
  }
  return {Kind::kHung, std::move(unread_)};
}

}  // namespace chord
