#include <absl/strings/str_cat.h>

#include <iostream>

#include "cli/command.h"
#include "harness/variants.h"
#include "output/last_state.h"
#include "output/text.h"
#include "trace/trace_judge.h"

namespace chord {
namespace {

// Whatever the verdict rests on besides the file and the paper.
std::string check_remarks(const TraceHeader& header, const TraceJudge& judge) {
  std::string text;
  if (!judge.is_paper()) {
    absl::StrAppend(&text, "judged as the variant ", judge.protocol(),
                    "; --protocol correct holds it to the paper\n");
  } else if (header.variant && !make_variant(*header.variant).ok()) {
    absl::StrAppend(&text, "judged as the paper's protocol: the header's variant ",
                    quote(*header.variant), " is unknown\n");
  }
  if (judge.implied_steps() > 0) {
    absl::StrAppend(&text, "steps that change nothing and were taken as left out: ",
                    grouped(judge.implied_steps()), "\n");
  }
  return text;
}

absl::StatusOr<int> check_trace(const Arguments& arguments) {
  const std::optional<std::string> protocol = arguments.get("--protocol");
  if (protocol) {
    if (const auto variant = make_variant(*protocol); !variant.ok())
      return absl::InvalidArgumentError(absl::StrCat("--protocol: ", variant.status().message()));
  }
  absl::StatusOr<LineReader> lines = LineReader::open(*arguments.get("TRACE"));
  if (!lines.ok()) return lines.status();
  absl::StatusOr<TraceReader> reader = TraceReader::open(*std::move(lines));
  if (!reader.ok()) return reader.status();
  absl::StatusOr<TraceJudge> judge = TraceJudge::create(*reader, protocol);
  if (!judge.ok()) return judge.status();
  if (absl::Status status = judge->take_steps(*reader); !status.ok()) return status;

  LastState last = last_state_of(judge->judge(), judge->fault());
  last.steps = judge->steps();
  if (arguments.wants_json()) {
    Json json = last_state_json(last);
    json["protocol"] = judge->protocol();
    json["implied_steps"] = judge->implied_steps();
    std::cout << to_line(json);
  } else {
    std::cout << last_state_text(last) << check_remarks(reader->header(), *judge);
  }
  return static_cast<int>(last.verdict());
}

}  // namespace

Command check_command() {
  return {"check",
          "Judge a trace or a snapshot from any Chord implementation",
          {{"TRACE", "", "the file, or - for standard input; docs/traces.md has the format"},
           {"--protocol", "NAME", "judge it as this variant, whatever its header says"}},
          {"chord check tests/samples/trace-v1.jsonl", "my-chord | chord check - --json"},
          check_trace};
}

}  // namespace chord
