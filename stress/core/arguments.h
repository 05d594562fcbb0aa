// Flags as a command declares them, and as they were typed.
#pragma once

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
  // The heading that the help puts it under. Empty means the first.
  std::string group{};

  [[nodiscard]] bool is_operand() const { return !name.starts_with('-'); }
};

}  // namespace chord
