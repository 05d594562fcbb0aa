#include "sweep/results.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_cat.h>
#include <fcntl.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <fstream>

#include "common/line_reader.h"

namespace chord {
namespace {

constexpr std::size_t kMaxResultBytes = std::size_t{16} << 20U;

// As std::getline, but it gives up just past the limit, so that a huge line cannot fill memory.
bool read_bounded_line(std::istream& file, std::string& line) {
  std::array<char, 4096> piece{};
  line.clear();
  while (line.size() <= kMaxResultBytes) {
    file.getline(piece.data(), piece.size());
    const auto count = static_cast<std::size_t>(file.gcount());
    line.append(piece.data(), file.good() ? count - 1 : count);
    if (file.good()) break;
    if (file.eof() || file.bad()) return !line.empty();
    file.clear();
  }
  return true;
}

bool belongs_to(const SweepPlan& plan, std::uint64_t run, const Json& result) {
  if (run >= plan.runs() || result.value("seed", Json()) != plan.seed_of(run)) return false;
  const Json& parameters = result.at("parameters");
  const Combination expected = plan.combination(plan.combination_of(run));
  return parameters.size() == expected.size() &&
         std::ranges::all_of(expected, [&](const auto& flag) {
           return parameters.contains(flag.first) && parameters.at(flag.first) == flag.second;
         });
}

}  // namespace

SweepResults::SweepResults(std::string folder, const SweepPlan& plan, std::uint64_t shard)
    : folder_(std::move(folder)),
      plan_(plan),
      shard_(shard),
      places_(plan.runs()),
      tally_(plan.combinations()) {}

absl::Status SweepResults::refresh() {
  for (const auto& entry : std::filesystem::directory_iterator(folder_)) {
    if (entry.path().extension() != ".jsonl" || !entry.is_regular_file()) continue;
    if (absl::Status status = read_on(entry.path()); !status.ok()) return status;
  }
  return absl::OkStatus();
}

absl::Status SweepResults::append(const Json& result) {
  if (!own_file_.is_open()) {
    if (absl::Status status = create_own_file(); !status.ok()) return status;
  }
  const std::string line = to_line(result);
  for (std::string_view rest = line; !rest.empty();) {
    const ssize_t written = write(own_file_.number(), rest.data(), rest.size());
    if (written < 0) return cannot("write " + own_path_);
    rest.remove_prefix(static_cast<std::size_t>(written));
  }
  if (fdatasync(own_file_.number()) != 0) return cannot("write " + own_path_);
  return read_on(own_path_);
}

absl::StatusOr<Json> SweepResults::read(std::uint64_t run) const {
  const auto& [path, offset] = places_[run];
  std::ifstream file(*path, std::ios::binary);
  std::string line;
  std::getline(file.seekg(offset), line);
  Json result = parse_json(line);
  if (result.is_object()) return result;
  return absl::UnavailableError(*path + " changed while it was being read");
}

// A LineReader would not do: it can neither resume at an offset nor tell an unfinished line.
absl::Status SweepResults::read_on(const std::string& path) {
  auto& [name, cursor] = *cursors_.try_emplace(path).first;
  std::ifstream file(path, std::ios::binary);
  if (!file) return cannot("read " + path);
  file.seekg(cursor.offset);
  for (std::string line; read_bounded_line(file, line);) {
    if (line.size() > kMaxResultBytes)
      return input_error(path, cursor.line, "this line is too long for a result");
    const bool has_newline = !file.eof();
    if (!absl::StripAsciiWhitespace(line).empty()) {
      const Json result = parse_json(line);
      // A file with CR line ends would pass for one unfinished line, and its results would be lost.
      if (result.is_discarded() && line.find("}\r{") != std::string::npos)
        return input_error(path, cursor.line, "its lines end in CR alone; save it with LF or CRLF");
      // The last line is unfinished: its writer is still writing, or was killed.
      if (result.is_discarded() && !has_newline) break;
      if (const absl::Status status = take(result, {&name, cursor.offset}); !status.ok())
        return input_error(path, cursor.line, std::string(status.message()));
    }
    cursor.offset += std::ssize(line) + (has_newline ? 1 : 0);
    if (has_newline) ++cursor.line;
  }
  return file.bad() ? cannot("read " + path) : absl::OkStatus();
}

absl::Status SweepResults::take(const Json& result, Place place) {
  const std::optional<RunSummary> summary = RunSummary::of(result);
  if (!summary)
    return absl::InvalidArgumentError(absl::StrCat("this is not a result in UTF-8 JSON of at most ",
                                                   kMaxJsonDepth, " levels; remove it to go on"));
  if (!belongs_to(plan_, summary->run, result))
    return absl::InvalidArgumentError("this result is of another sweep; remove it to go on");
  // A copied file must not count twice.
  if (has(summary->run)) return absl::OkStatus();
  places_[summary->run] = place;
  tally_.add(plan_.combination_of(summary->run), *summary);
  return absl::OkStatus();
}

absl::Status SweepResults::create_own_file() {
  for (int attempt = 1;; ++attempt) {
    own_path_ =
        std::filesystem::path(folder_) / absl::StrCat("results-", shard_, "-", attempt, ".jsonl");
    own_file_ = Descriptor(open(own_path_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666));
    if (own_file_.is_open()) return absl::OkStatus();
    if (errno != EEXIST) return cannot("write " + own_path_);
  }
}

absl::Status SweepResults::visit(const std::function<void(const Json&)>& visitor) const {
  for (std::uint64_t run = 0; run < plan_.runs(); ++run) {
    if (!has(run)) continue;
    const absl::StatusOr<Json> result = read(run);
    if (!result.ok()) return result.status();
    visitor(*result);
  }
  return absl::OkStatus();
}

}  // namespace chord
