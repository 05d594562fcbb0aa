#include "core/evidence.h"

#include <absl/functional/function_ref.h>
#include <absl/strings/ascii.h>
#include <absl/strings/str_cat.h>

#include <chrono>
#include <filesystem>
#include <future>
#include <system_error>

#include "common/output_file.h"
#include "registry/users_variant.h"
#include "registry/variants.h"
#include "os/nondeterminism.h"
#include "os/same_fault.h"
#include "builtin/replay/replay.h"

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
    if (absl::Status status = write_recording(path); !status.ok()) return status;
    evidence_.recording_path = path;
    try {
      shrink_and_confirm(path);
    } catch (const std::bad_alloc&) {
      note_early_end("out of memory");
    } catch (const std::system_error& error) {
      note_early_end(error.what());
    }
    if (difference_) blame_nondeterminism(path);
    if (evidence_.is_unconfirmed) {
      evidence_.warnings.emplace_back(
          "The run was stopped before its files were played back, so they are not yet confirmed.");
    }
    return absl::OkStatus();
  }

 private:
  absl::Status write_recording(const std::string& path) const {
    return replace_file(
        path, [this](const std::string& part) { return recording_.write(recording_.fault, part); });
  }

  void shrink_and_confirm(const std::string& path) {
    const std::optional<Fault>& seen = recording_.fault;
    if (!seen) return weigh_replay(replay(path));
    if (seen->property == kDataRace && playback_.is_in_process()) return;
    // Each file of a hang takes the watchdog's time to play, so they do it side by side.
    std::future<Played> replayed =
        std::async(seen->property == kHang ? std::launch::async : std::launch::deferred,
                   [&] { return replay(path); });
    write_scenario(*seen);
    weigh_replay(replayed.get());
    if (recording_.is_users_code) replay_again(path);
  }

  [[nodiscard]] bool is_stopped() const { return playback_.limits().is_stopped(); }

  // Ctrl-C reaches the process that plays a file too, so its result then means nothing.
  [[nodiscard]] Played unless_stopped(absl::FunctionRef<Played()> play) const {
    if (is_stopped()) return absl::CancelledError();
    Played played = play();
    return is_stopped() ? absl::CancelledError() : std::move(played);
  }

  [[nodiscard]] Played replay(const std::string& path) const {
    return unless_stopped([&] { return playback_.replay(path); });
  }

  void blame_nondeterminism(const std::string& path) {
    discard_scenario();
    evidence_.plays_back = evidence_.is_unconfirmed = false;
    evidence_.warnings.clear();
    evidence_.fault = recording_.fault = nondeterminism(*recording_.fault, *difference_);
    if (const absl::Status status = write_recording(path); !status.ok())
      evidence_.warnings.push_back(
          absl::StrCat("The recording has the fault that was seen: ", status.message(), "."));
  }

  void note_early_end(absl::string_view cause) {
    evidence_.warnings.push_back(absl::StrCat("Shrinking ended early: ", cause, "."));
  }

  // Code that draws at random can repeat a short run by luck, and fail somewhere in a long one.
  void replay_again(const std::string& path) {
    constexpr int kMostReplays = 7;
    const std::string property = recording_.fault->property;
    if (property == kHang || property == kDataRace) return;
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(3);
    for (int i = 0; i < kMostReplays && evidence_.plays_back && !difference_ && !is_stopped() &&
                    std::chrono::steady_clock::now() < deadline;
         ++i) {
      const std::uint64_t step = evidence_.fault->step;
      weigh_replay(replay(path));
      if (evidence_.fault->step != step)
        difference_ = "each time the run is played back, it fails at another step";
    }
  }

  void weigh_replay(const Played& played) {
    const std::optional<Fault>& seen = recording_.fault;
    if (absl::IsCancelled(played.status())) {
      evidence_.is_unconfirmed = evidence_.is_unconfirmed || !evidence_.plays_back;
      return;
    }
    // A crash leaves the last steps unchecked, so its playback may find an earlier fault.
    if (played.ok() && played->has_value() == seen.has_value() &&
        (!seen || (*played)->property == seen->property || is_crash_or_hang(*seen))) {
      evidence_.plays_back = true;
      evidence_.fault = *played;
      return;
    }
    evidence_.plays_back = false;
    const bool code_differs =
        is_divergence(played.status()) ||
        (seen && is_crash_or_hang(*seen) && absl::IsInvalidArgument(played.status())) ||
        (played.ok() && *played && is_crash_or_hang(**played));
    if (seen && seen->property != kDataRace && recording_.is_users_code && code_differs) {
      difference_ = "when the run is played back, " + without_place(describe_playback(played));
    } else {
      evidence_.warnings.push_back(
          absl::StrCat("The recording does not play back to this verdict: ",
                       without_place(describe_playback(played)), "."));
    }
  }

  void write_scenario(const Fault& seen) {
    if (seen.property == kDataRace || is_stopped()) return;
    const auto shrunk = playback_.shrink(evidence_.recording_path, folder_ + "/scenario.txt");
    if (!shrunk.ok()) {
      discard_scenario();
      if (!absl::IsCancelled(shrunk.status())) note_early_end(shrunk.status().message());
      return;
    }
    evidence_.scenario = *shrunk;
    if (evidence_.scenario)
      weigh_scenario(seen, unless_stopped([&] { return playback_.run((*shrunk)->path); }));
  }

  void weigh_scenario(const Fault& seen, const Played& played) {
    if (absl::IsCancelled(played.status())) {
      evidence_.is_unconfirmed = true;
    } else if (!played.ok() || !*played || (*played)->property != seen.property) {
      discard_scenario();
      // Shrinking takes a slow call for a hang, and a process may fail to start.
      if (recording_.is_users_code && seen.property != kHang && played.ok())
        difference_ = "a scenario that had the fault does not always have it";
    } else if (!is_same_fault(seen, **played)) {
      const std::string& message = (*played)->message;
      const std::size_t last_line = message.rfind('\n');
      evidence_.warnings.push_back(absl::StrCat(
          "The shortest run seems to end in another ", seen.property, ": ",
          message.substr(0, message.find('\n')), last_line == std::string::npos ? "" : "; ",
          last_line == std::string::npos ? ""
                                         : absl::StripAsciiWhitespace(message.substr(last_line)),
          "."));
    }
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
