// A command of the `chord` program, described as data. Only program.cpp sees the argument parser.
#pragma once

#include <absl/status/statusor.h>

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace chord {

// What was typed, by flag name: "--nodes", or "TRACE" for an operand. A switch has an empty value.
class Arguments {
 public:
  Arguments() = default;
  explicit Arguments(const std::map<std::string, std::string>& flags) {
    for (const auto& [name, value] : flags) set(name, value);
  }

  void set(const std::string& name, std::string value) { values_[name] = {std::move(value)}; }
  void add(const std::string& name, std::string value) {
    values_[name].push_back(std::move(value));
  }

  [[nodiscard]] bool has(const std::string& name) const { return values_.contains(name); }
  [[nodiscard]] std::optional<std::string> get(const std::string& name) const {
    const auto value = values_.find(name);
    return value == values_.end() ? std::nullopt : std::optional(value->second.back());
  }
  // The values of an operand that may repeat: all("TRACE") for the flag "TRACE...".
  [[nodiscard]] std::vector<std::string> all(const std::string& name) const {
    const auto values = values_.find(name);
    return values == values_.end() ? std::vector<std::string>() : values->second;
  }
  [[nodiscard]] bool wants_json() const { return has("--json"); }

 private:
  std::map<std::string, std::vector<std::string>> values_;
};

struct Flag {
  // "--nodes", or "TRACE" for an operand, which is required. "TRACE..." may repeat.
  std::string name;
  // How the help shows the value; empty for a switch or an operand.
  std::string value;
  std::string help;

  [[nodiscard]] bool is_operand() const { return !name.starts_with('-'); }
};

struct Command {
  // Returns the exit code. An error is printed, and is exit 2.
  using Run = std::function<absl::StatusOr<int>(const Arguments&)>;

  std::string name;
  std::string summary;
  // Every command also gets --json.
  std::vector<Flag> flags;
  std::vector<std::string> examples;
  Run run;
};

Command stress_command();
Command hunt_command();
Command run_command();
Command check_command();
Command explore_command();
Command protocols_command();
Command replay_command();
Command shrink_command();
Command sweep_command();
Command report_command();
// The library does without the solver, so only the `chord` program itself may have this to give.
Command prove_command(Command::Run with_solver);

int run_program(int argc, char** argv, const Command::Run& prove);

}  // namespace chord
