// `chord run`: plays a scenario's file to its verdict.
#pragma once

#include <memory>

#include "builtin/scenario/interpreter.h"
#include "common/line_reader.h"
#include "os/crash_handler.h"

namespace chord {

struct ScenarioRun {
  std::shared_ptr<const Variant> variant;
  std::shared_ptr<const Interpreter> interpreter;
  std::optional<Fault> fault{};
  std::vector<std::string> warnings{};
};

struct ScenarioHooks {
  // Overrides the protocol that the file names.
  std::optional<std::string> protocol{};
  ScenarioObserver* observer = nullptr;
  OnCrash<ScenarioRun> on_crash{};
};

// A fault of a user's variant must recur, or is Nondeterminism.
absl::StatusOr<ScenarioRun> run_scenario_file(LineReader& lines, const ScenarioHooks& hooks = {});

}  // namespace chord
