#pragma once

#include <optional>
#include <string>

namespace chord {

struct ScenarioFile {
  std::string path;
  std::size_t commands = 0;
  // False if shrinking stopped at its limit, while more commands might still go.
  bool minimal = true;
  // The shape that the ring ends in, if the scenario was shrunk to keep that too.
  std::string damage{};
};

// The files that a run has left. A path is empty where there is no such file.
struct RunFiles {
  std::string recording{};
  std::optional<ScenarioFile> scenario{};
  // Where a hunt or a sweep has kept what the run wrote on standard error.
  std::string standard_error{};
  // Whether the recording has been replayed to the run's verdict. Empty if the run was stopped
  // before its files could be tried.
  std::optional<bool> plays_back = false;
};

}  // namespace chord
