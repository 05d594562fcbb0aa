#include <absl/strings/str_cat.h>

#include <iostream>

#include "cli/command.h"
#include "common/about_flag.h"
#include "harness/variants.h"
#include "output/last_state.h"
#include "output/transcript.h"
#include "scenario/player.h"

namespace chord {
namespace {

absl::StatusOr<int> run_scenario(const Arguments& arguments) {
  std::optional<std::string> protocol = arguments.get("--protocol");
  if (protocol) {
    const auto variant = make_variant(*protocol);
    if (!variant.ok()) return about_flag("--protocol", variant.status());
    protocol = (*variant)->name();
  }
  absl::StatusOr<LineReader> lines = LineReader::open(*arguments.get("SCENARIO"));
  if (!lines.ok()) return lines.status();
  const absl::StatusOr<Scenario> scenario = read_scenario(*lines, protocol);
  if (!scenario.ok()) return scenario.status();
  const std::unique_ptr<Variant> variant = *make_variant(scenario->protocol);
  const bool tells = !arguments.wants_json();
  Transcript transcript(std::cout);
  Player player(*scenario, *variant, tells ? &transcript : nullptr);
  if (const absl::Status status = player.play_all(*scenario, lines->name()); !status.ok())
    return status;
  const LastState last = last_state_of(player.judge(), player.fault());
  std::cout << (tells ? "\n" + last_state_text(last) : to_line(last_state_json(last)));
  return static_cast<int>(last.verdict());
}

}  // namespace

Command run_command() {
  return {"run",
          "Play a scenario file step by step",
          {{"SCENARIO", "", "the file, or - for standard input"},
           {"--protocol", "NAME", "play it with this variant instead of its own"}},
          {"chord run docs/examples/join.txt",
           "chord run docs/examples/stale-lookup.txt --protocol join-unchecked"},
          run_scenario};
}

}  // namespace chord
