#include "report/run_report.h"

#include <absl/strings/match.h>

#include <filesystem>
#include <fstream>
#include <iostream>
#include <sstream>

#include "harness/variants.h"
#include "report/run_data.h"
#include "scenario/player.h"
#include "trace/trace_judge.h"

namespace chord {
namespace {

absl::StatusOr<Json> trace_report(LineReader lines, const std::optional<std::string>& protocol) {
  absl::StatusOr<TraceReader> reader = TraceReader::open(std::move(lines));
  if (!reader.ok()) return reader.status();
  absl::StatusOr<TraceJudge> judge = TraceJudge::create(*reader, protocol);
  if (!judge.ok()) return judge.status();
  Timeline timeline(judge->judge().standard(), reader->start());
  const absl::Status status = judge->take_steps(*reader, [&](const TraceStep& next, bool) {
    if (judge->fault()) timeline.mark_fault(*judge->fault());
    timeline.add(next.step, next.line);
  });
  if (!status.ok()) return status;
  if (judge->fault()) timeline.mark_fault(*judge->fault());
  return run_data("trace", judge->protocol(), timeline);
}

WideId widened(Id id) { return {{0, 0, 0, id}}; }

BasicState<WideId> widened(const State& state) {
  BasicState<WideId> wide;
  if (state.prdc) wide.prdc = widened(*state.prdc);
  for (const Id id : state.succ) wide.succ.push_back(widened(id));
  return wide;
}

std::vector<BasicMember<WideId>> widened(const std::vector<Member>& members) {
  std::vector<BasicMember<WideId>> wide;
  wide.reserve(members.size());
  for (const Member& member : members) wide.push_back({widened(member.id), widened(member.state)});
  return wide;
}

// Plays a scenario into a timeline.
class Filming final : private Spectator {
 public:
  Filming(const Scenario& scenario, const Variant& variant)
      : player_(scenario, variant, this),
        timeline_(player_.judge().standard(), widened(player_.judge().network().members())) {}

  absl::Status play_all(const Scenario& scenario, const std::string& file) {
    absl::Status status = player_.play_all(scenario, file);
    look_for_fault();
    return status;
  }

  Timeline& timeline() { return timeline_; }

 private:
  void on_instruction(const Instruction& instruction) override {
    look_for_fault();
    line_ = instruction.line;
    if (timeline_.fault()) return;
    const bool names_node = instruction.verb != Verb::kExpectIdeal;
    timeline_.set_expectation(names_node ? std::optional(widened(instruction.node)) : std::nullopt);
  }

  // A spectator sees a step before the judge does, so the fault found here is an earlier step's.
  void on_step(const Step& step, const std::optional<State>& /*before*/,
               bool /*matters*/) override {
    look_for_fault();
    const BasicState<WideId> after = widened(step.state());
    timeline_.add({step.op,
                   widened(step.node),
                   widened(step.peer),
                   after.prdc,
                   {after.succ.data(), after.succ.size()},
                   step.silence},
                  line_);
  }

  void look_for_fault() {
    if (player_.has_fault() && !timeline_.fault()) timeline_.mark_fault(*player_.fault());
  }

  Player player_;
  Timeline timeline_;
  std::uint64_t line_ = 0;
};

absl::StatusOr<Json> scenario_report(LineReader lines, const std::optional<std::string>& protocol) {
  const absl::StatusOr<Scenario> scenario = read_scenario(lines, protocol);
  if (!scenario.ok()) return scenario.status();
  const std::unique_ptr<Variant> variant = *make_variant(scenario->protocol);
  Filming filming(*scenario, *variant);
  if (const absl::Status status = filming.play_all(*scenario, lines.name()); !status.ok())
    return status;
  return run_data("scenario", scenario->protocol, filming.timeline());
}

// A pipe cannot be opened twice, so its bytes are kept.
std::optional<std::string> bytes_of_pipe(const std::string& path) {
  std::error_code ignored;
  if (path != "-" && !std::filesystem::is_fifo(path, ignored)) return std::nullopt;
  std::ostringstream bytes;
  bytes << (path == "-" ? std::cin.rdbuf() : std::ifstream(path, std::ios::binary).rdbuf());
  return std::move(bytes).str();
}

}  // namespace

absl::StatusOr<Json> run_report(const std::string& path,
                                const std::optional<std::string>& protocol) {
  const std::optional<std::string> piped = bytes_of_pipe(path);
  const auto open = [&]() -> absl::StatusOr<LineReader> {
    if (!piped) return LineReader::open(path);
    return LineReader::of_bytes(path == "-" ? "standard input" : path, *piped);
  };
  absl::StatusOr<LineReader> lines = open();
  if (!lines.ok()) return lines.status();
  const std::string first(lines->next().value_or(""));
  if (absl::StartsWithIgnoreCase(first, "chord-recording"))
    return lines->error("this is a recording; report on the scenario.txt beside it");
  const bool is_trace = first.starts_with('{');
  lines = open();
  if (!lines.ok()) return lines.status();
  return (is_trace ? trace_report : scenario_report)(*std::move(lines), protocol);
}

}  // namespace chord
