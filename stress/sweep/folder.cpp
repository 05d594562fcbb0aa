#include "sweep/folder.h"

#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>

#include <filesystem>

#include "common/line_reader.h"
#include "common/output_file.h"

namespace chord {
namespace {

constexpr const char* kPlanName = "sweep.json";
// What replace_file calls it until it is whole.
constexpr const char* kUnfinishedPlanName = "sweep.json.part";

absl::Status make_or_recognize(const std::filesystem::path& folder) {
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (error)
    return absl::UnavailableError("cannot write " + folder.string() + ": " + error.message());
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    const std::string name = entry.path().filename();
    if (name == Claims::kFileName || name == kUnfinishedPlanName) continue;
    // Asked only now, since another process may be starting the sweep at this moment.
    if (std::filesystem::exists(folder / kPlanName)) break;
    return absl::FailedPreconditionError(absl::StrCat(folder.string(), " holds ", quote(name),
                                                      " and is not a sweep; use an empty folder"));
  }
  return absl::OkStatus();
}

absl::Status write_plan_once(const std::filesystem::path& folder, const SweepPlan& plan) {
  const std::string path = folder / kPlanName;
  if (std::filesystem::exists(path)) return absl::OkStatus();
  return replace_file(
      path, [&](const std::string& part) { return write_file(part, to_line(plan_json(plan))); });
}

}  // namespace

absl::StatusOr<SweepPlan> read_plan_in(const std::string& folder) {
  return read_plan(std::filesystem::path(folder) / kPlanName);
}

absl::StatusOr<SweepFolder> open_sweep_folder(const std::string& path, const SweepPlan& plan) {
  if (const absl::Status status = make_or_recognize(path); !status.ok()) return status;
  absl::StatusOr<Claims> claims = Claims::open(path);
  if (!claims.ok()) return claims.status();
  const absl::Status written = claims->alone([&] { return write_plan_once(path, plan); });
  if (!written.ok()) return written;
  absl::StatusOr<SweepPlan> stored = read_plan_in(path);
  if (!stored.ok()) return stored.status();
  const std::vector<std::string> differences = plan_differences(*stored, plan);
  if (differences.empty()) return SweepFolder{path, *std::move(stored), *std::move(claims)};
  return absl::FailedPreconditionError(
      absl::StrCat(path, " holds a different sweep; use another folder, or the same flags\n  ",
                   absl::StrJoin(differences, "\n  ")));
}

bool lies_inside(const std::string& folder, const std::string& path) {
  std::error_code ignored;
  const std::filesystem::path way =
      std::filesystem::relative(std::filesystem::absolute(path, ignored),
                                std::filesystem::absolute(folder, ignored), ignored);
  return !way.empty() && *way.begin() != "..";
}

bool could_harm_sweep(const std::string& folder, const std::string& path, const char* extension) {
  std::error_code ignored;
  return lies_inside(folder, path) &&
         std::filesystem::weakly_canonical(path, ignored).extension() != extension;
}

}  // namespace chord
