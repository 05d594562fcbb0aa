#include "sweep/plan.h"

#include <absl/strings/ascii.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_split.h>
#include <absl/time/time.h>

#include <limits>
#include <map>
#include <set>

#include "common/line_reader.h"
#include "core/text.h"

namespace chord {
namespace {

constexpr const char* kSweepFormat = "chord-sweep";
constexpr int kSweepVersion = 1;

std::string meaning_of_part(const std::string& text) {
  if (std::uint64_t count = 0; absl::SimpleAtoi(text, &count)) return absl::StrCat(count);
  if (double number = 0; absl::SimpleAtod(text, &number)) return absl::StrFormat("%.17g", number);
  if (absl::Duration time; absl::ParseDuration(text, &time)) return absl::FormatDuration(time);
  return absl::AsciiStrToLower(text);
}

// The same for "1s" and "1000ms", "0.1" and "1e-1", "on" and "ON", also on each side of a colon.
std::set<std::string> meanings_of(const std::vector<std::string>& values) {
  std::set<std::string> meanings;
  for (const std::string& value : values) {
    std::vector<std::string> parts = absl::StrSplit(value, ':');
    for (std::string& part : parts) part = meaning_of_part(part);
    meanings.insert(absl::StrJoin(parts, ":"));
  }
  return meanings;
}

std::map<std::string, std::vector<std::string>> lists_of(const SweepPlan& plan) {
  std::map<std::string, std::vector<std::string>> lists = {
      {"seed", {absl::StrCat(plan.first_seed)}}, {"seeds", {absl::StrCat(plan.seeds)}}};
  for (const auto& [name, values] : plan.parameters) lists[name] = values;
  return lists;
}

std::string list_text(const std::vector<std::string>& values) {
  return values.empty() ? "not given" : absl::StrJoin(values, ",");
}

absl::StatusOr<SweepPlan> parse_plan(const std::string& text) try {
  const Json json = parse_json(text);
  if (!json.is_object())
    return absl::InvalidArgumentError(absl::StrCat(
        "this is not a sweep: it is no JSON object of at most ", kMaxJsonDepth, " levels"));
  if (json.at("format") != kSweepFormat) return absl::InvalidArgumentError("this is not a sweep");
  if (json.at("version") != kSweepVersion) {
    return absl::InvalidArgumentError(absl::StrCat("version ", json.at("version").dump(),
                                                   " is unknown; this program reads version ",
                                                   kSweepVersion));
  }
  if (!json.at("first_seed").is_number_unsigned() || !json.at("seeds").is_number_unsigned() ||
      !json.at("parameters").is_object())
    return absl::InvalidArgumentError(
        R"("first_seed" and "seeds" must be counts, and "parameters" an object)");
  SweepPlan plan{{}, json.at("first_seed"), json.at("seeds")};
  for (const auto& [name, values] : json.at("parameters").items())
    plan.parameters.push_back({name, values.get<std::vector<std::string>>()});
  if (const absl::Status status = plan.check(); !status.ok()) return status;
  return plan;
} catch (const Json::exception& error) {
  return absl::InvalidArgumentError(absl::StrCat("this is not a sweep: ", error.what()));
}

}  // namespace

absl::Status SweepPlan::check() const {
  std::uint64_t count = 1;
  for (const auto& [name, values] : parameters) {
    const std::set<std::string> meanings = meanings_of(values);
    if (values.empty() || meanings.contains(""))
      return absl::InvalidArgumentError(absl::StrCat("--", name, ": the list has an empty value"));
    if (meanings.size() < values.size())
      return absl::InvalidArgumentError(absl::StrCat("--", name, ": the list has a value twice"));
    count *= values.size();
    if (count > kMaxCombinations) {
      return absl::InvalidArgumentError(absl::StrCat("--", name, ": a sweep has at most ",
                                                     grouped(kMaxCombinations), " combinations"));
    }
  }
  if (seeds == 0 || seeds > kMaxRuns / count) {
    return absl::InvalidArgumentError(absl::StrCat(
        "--seeds: a sweep has at most ", grouped(kMaxRuns), " runs; use 1 to ", kMaxRuns / count));
  }
  if (seeds - 1 > std::numeric_limits<std::uint64_t>::max() - first_seed)
    return absl::InvalidArgumentError("--seed: the last seed must be below 2^64");
  return absl::OkStatus();
}

std::uint64_t SweepPlan::combinations() const {
  std::uint64_t count = 1;
  for (const Parameter& parameter : parameters) count *= parameter.values.size();
  return count;
}

Combination SweepPlan::combination(std::uint64_t index) const {
  Combination chosen(parameters.size());
  for (std::size_t i = parameters.size(); i-- > 0;) {
    const auto& [name, values] = parameters[i];
    chosen[i] = {name, values[index % values.size()]};
    index /= values.size();
  }
  return chosen;
}

std::string flags_text(const Combination& combination) {
  return absl::StrJoin(combination, " ", [](std::string* text, const auto& flag) {
    absl::StrAppend(text, "--", flag.first, " ", shell_word(flag.second));
  });
}

Json combination_json(const Combination& combination) {
  Json json = Json::object();
  for (const auto& [name, value] : combination) json[name] = value;
  return json;
}

Json plan_json(const SweepPlan& plan) {
  Json lists = Json::object();
  for (const auto& [name, values] : plan.parameters) lists[name] = values;
  return {{"format", kSweepFormat},
          {"version", kSweepVersion},
          {"parameters", lists},
          {"first_seed", plan.first_seed},
          {"seeds", plan.seeds}};
}

absl::StatusOr<SweepPlan> read_plan(const std::string& path) {
  absl::StatusOr<LineReader> reader = LineReader::open(path);
  if (!reader.ok()) return reader.status();
  std::string text;
  while (const auto line = reader->next()) {
    text.append(*line).push_back('\n');
    if (text.size() > 4 * LineReader::kMaxLineBytes)
      return reader->error("this is too long for a sweep's plan");
  }
  if (!reader->status().ok()) return reader->status();
  absl::StatusOr<SweepPlan> plan = parse_plan(text);
  if (plan.ok()) return plan;
  return absl::InvalidArgumentError(absl::StrCat(path, ": ", plan.status().message()));
}

std::vector<std::string> plan_differences(const SweepPlan& stored, const SweepPlan& typed) {
  auto there = lists_of(stored);
  auto here = lists_of(typed);
  for (const auto& list : here) there.try_emplace(list.first);
  std::vector<std::string> lines;
  for (const auto& [name, values] : there) {
    if (meanings_of(values) == meanings_of(here[name])) continue;
    lines.push_back(absl::StrCat("--", name, " is ", list_text(values), " there and ",
                                 list_text(here[name]), " here"));
  }
  return lines;
}

}  // namespace chord
