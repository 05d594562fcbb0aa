#include "core/share.h"

#include <absl/strings/numbers.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_split.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <thread>

#include "common/line_reader.h"
#include "engine/control_groups.h"
#include "engine/thread_pool.h"

namespace chord {
namespace {

struct Launcher {
  const char* rank;
  const char* size;
};

// Innermost first: the ranks of an mpirun inside Slurm inherit Slurm's variables too. Slurm's size
// is the step's, since a batch script's own shell has SLURM_PROCID and SLURM_NTASKS but is alone.
constexpr std::array<Launcher, 3> kLaunchers = {{{"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"},
                                                 {"PMI_RANK", "PMI_SIZE"},
                                                 {"SLURM_PROCID", "SLURM_STEP_NUM_TASKS"}}};

std::string variable(const char* name) {
  const char* value = std::getenv(name);  // NOLINT(concurrency-mt-unsafe): nobody sets any.
  return value == nullptr ? "" : value;
}

std::optional<std::uint64_t> count_in(const char* name) {
  std::uint64_t count = 0;
  if (absl::SimpleAtoi(variable(name), &count) && count > 0) return count;
  return std::nullopt;
}

std::uint64_t ranks_on_this_machine() {
  const auto slurm_tasks =
      static_cast<std::uint64_t>(std::ranges::count(variable("SLURM_GTIDS"), ',') + 1);
  return count_in("OMPI_COMM_WORLD_LOCAL_SIZE")
      .value_or(count_in("MPI_LOCALNRANKS").value_or(slurm_tasks));
}

// A rank may be bound to cores of its own, or free to run on those of all its neighbours.
std::uint64_t cores_of_a_rank() {
  const std::uint64_t on_machine =
      count_in("SLURM_CPUS_ON_NODE")
          .value_or(std::min<std::uint64_t>(std::thread::hardware_concurrency(),
                                            control_group_limits().cores));
  const std::uint64_t ranks = ranks_on_this_machine();
  return std::clamp<std::uint64_t>((on_machine + ranks - 1) / ranks, 1,
                                   static_cast<std::uint64_t>(available_cores()));
}

bool parse_place(const std::string& index, const std::string& count, Share& share) {
  return absl::SimpleAtoi(index, &share.index) && absl::SimpleAtoi(count, &share.count) &&
         share.index < share.count;
}

absl::StatusOr<Share> share_from_launcher() {
  Share share{.cores = static_cast<std::uint64_t>(available_cores())};
  for (const auto& [rank, size] : kLaunchers) {
    if (variable(rank).empty() || variable(size).empty()) continue;
    if (!parse_place(variable(rank), variable(size), share)) {
      return absl::InvalidArgumentError(absl::StrCat(rank, " is ", quote(variable(rank)), " and ",
                                                     size, " is ", quote(variable(size)),
                                                     ", which is no rank and size; unset them"));
    }
    share.launched = share.count > 1;
    share.in_interactive_step = !variable("SLURM_PTY_PORT").empty();
    if (share.launched) share.cores = cores_of_a_rank();
    break;
  }
  return share;
}

}  // namespace

absl::StatusOr<Share> find_share(const std::optional<std::string>& shard) {
  absl::StatusOr<Share> share = share_from_launcher();
  if (!share.ok() || !shard) return share;
  const std::vector<std::string> parts = absl::StrSplit(*shard, '/');
  if (parts.size() == 2 && parse_place(parts[0], parts[1], *share)) return share;
  return absl::InvalidArgumentError(absl::StrCat(
      "--shard: ", quote(*shard), " is not valid; use I/N with I from 0 to N-1, such as 0/4"));
}

std::string lone_rank_warning(const Share& share, const char* command) {
  return absl::StrCat("this process did only share ", share.index, "/", share.count, " of the ",
                      command, ", since a launcher's variables make it one of ", share.count,
                      " ranks; if no others run the ", command,
                      ", as in a shell from 'srun --pty', add "
                      "--shard 0/1 to do it all");
}

}  // namespace chord
