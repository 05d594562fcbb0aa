#include "replay/evidence.h"

#include <absl/strings/str_cat.h>

#include <chrono>
#include <filesystem>
#include <future>

#include "common/output_file.h"
#include "harness/users_variant.h"
#include "harness/variants.h"
#include "process/nondeterminism.h"
#include "replay/replay.h"

namespace chord {
namespace {

using Played = absl::StatusOr<std::optional<Fault>>;

std::string describe_playback(const Played& played) {
  return played.ok() ? "it gives " + describe_outcome(*played)
                     : std::string(played.status().message());
}

class EvidenceWriter {
 public:
  EvidenceWriter(Recorded recording, std::string folder, const Playback& playback,
                 Evidence& evidence)
      : recording_(std::move(recording)),
        folder_(std::move(folder)),
        playback_(playback),
        evidence_(evidence) {}

  absl::Status write() {
    const std::string path = folder_ + "/recording";
    if (absl::Status status = recording_.write(recording_.fault, path); !status.ok()) return status;
    evidence_.recording_path = path;
    const std::optional<Fault> seen = recording_.fault;
    if (!seen) {
      weigh_replay(playback_.replay(path));
      return absl::OkStatus();
    }
    if (seen->property == kDataRace && playback_.is_in_process()) return absl::OkStatus();
    // Each file of a hang takes the watchdog's time to play, so they do it side by side.
    std::future<Played> replayed =
        std::async(seen->property == kHang ? std::launch::async : std::launch::deferred,
                   [&] { return playback_.replay(path); });
    absl::Status status = write_scenario(*seen);
    weigh_replay(replayed.get());
    if (recording_.is_users_code) replay_again(path);
    if (!difference_) return status;
    discard_scenario();
    evidence_.plays_back = false;
    evidence_.warnings.clear();
    evidence_.fault = recording_.fault = nondeterminism(*seen, *difference_);
    return recording_.write(recording_.fault, path);
  }

 private:
  // Code that draws at random can repeat a short run by luck, and fail somewhere in a long one.
  void replay_again(const std::string& path) {
    constexpr int kMostReplays = 7;
    const std::string property = recording_.fault->property;
    if (property == kHang || property == kDataRace) return;
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(3);
    for (int i = 0; i < kMostReplays && evidence_.plays_back && !difference_ &&
                    std::chrono::steady_clock::now() < deadline;
         ++i) {
      const std::uint64_t step = evidence_.fault->step;
      weigh_replay(playback_.replay(path));
      if (evidence_.fault->step != step)
        difference_ = "each time the run is played back, it fails at another step";
    }
  }

  void weigh_replay(const Played& played) {
    const std::optional<Fault>& seen = recording_.fault;
    // A crash leaves the last steps unchecked, so its playback may find an earlier fault.
    if (played.ok() && played->has_value() == seen.has_value() &&
        (!seen || (*played)->property == seen->property || is_crash_or_hang(*seen))) {
      evidence_.plays_back = true;
      evidence_.fault = *played;
      return;
    }
    const bool code_differs =
        is_divergence(played.status()) ||
        (seen && is_crash_or_hang(*seen) && absl::IsInvalidArgument(played.status())) ||
        (played.ok() && *played && is_crash_or_hang(**played));
    if (seen && seen->property != kDataRace && recording_.is_users_code && code_differs) {
      difference_ = "when the run is played back, " + without_place(describe_playback(played));
    } else {
      evidence_.warnings.push_back(
          absl::StrCat(kDoesNotPlayBack, without_place(describe_playback(played)), "."));
    }
  }

  absl::Status write_scenario(const Fault& seen) {
    if (seen.property == kDataRace) return absl::OkStatus();
    const auto shrunk = playback_.shrink(evidence_.recording_path, folder_ + "/scenario.txt");
    if (absl::IsUnavailable(shrunk.status())) return shrunk.status();
    if (!shrunk.ok())
      evidence_.warnings.push_back(
          absl::StrCat("Shrinking ended early: ", shrunk.status().message(), "."));
    if (!shrunk.ok() || !*shrunk) return absl::OkStatus();
    evidence_.scenario = *shrunk;
    const Played played = playback_.run(evidence_.scenario->path);
    if (played.ok() && *played && (*played)->property == seen.property) return absl::OkStatus();
    discard_scenario();
    // Shrinking takes a slow call for a hang, and a process may fail to start.
    if (recording_.is_users_code && seen.property != kHang && played.ok())
      difference_ = "a scenario that had the fault does not always have it";
    return absl::OkStatus();
  }

  void discard_scenario() {
    std::error_code ignored;
    std::filesystem::remove(folder_ + "/scenario.txt", ignored);
    evidence_.scenario.reset();
  }

  static std::string without_place(const std::string& error) {
    constexpr std::string_view kMismatch = "the recording no longer matches the code";
    const std::size_t start = error.find(kMismatch);
    return start == std::string::npos ? error
                                      : "it differs" + error.substr(start + kMismatch.size());
  }

  Recorded recording_;
  std::string folder_;
  const Playback& playback_;
  Evidence& evidence_;
  // Set once the code has shown that it is not a function of its inputs.
  std::optional<std::string> difference_;
};

}  // namespace

absl::Status save_evidence(Recorded recording, const std::string& out, const Playback& playback,
                           Evidence& evidence) {
  evidence.fault = recording.fault;
  absl::StatusOr<std::string> folder = make_new_folder(out, absl::StrCat("seed-", recording.seed));
  if (!folder.ok()) return folder.status();
  return EvidenceWriter(std::move(recording), *std::move(folder), playback, evidence).write();
}

absl::Status save_evidence(Recording recording, const std::string& out, const Playback& playback,
                           Evidence& evidence) {
  const auto write = [&](const std::optional<Fault>& fault, const std::string& path) {
    recording.fault = fault;
    return write_recording(recording, path);
  };
  const bool is_users_code = is_users(**make_variant(recording.protocol));
  return save_evidence(Recorded{recording.fault, recording.seed, is_users_code, write}, out,
                       playback, evidence);
}

}  // namespace chord
