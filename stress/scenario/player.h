#pragma once

#include <absl/status/status.h>

#include <cstdint>
#include <optional>

#include "scenario/scenario.h"
#include "scenario/world.h"

namespace chord {

// Plays a scenario's commands on a World, one at a time. It plays on after a fault.
class Player {
 public:
  // Takes only the start of the scenario. The spectator may be null.
  Player(const Scenario& scenario, const Variant& variant, Spectator* spectator = nullptr);

  // An error says why the command cannot happen; nothing has been done then.
  absl::Status play(const Instruction& instruction);
  // Stops at a command that cannot happen, and names its line in `file`.
  absl::Status play_all(const Scenario& scenario, const std::string& file);

  [[nodiscard]] bool allows(const Instruction& instruction) const {
    return objection_to(instruction).empty();
  }

  // With the line of the command that met it.
  [[nodiscard]] std::optional<Fault> fault() const;
  // Of the last command before any fault.
  [[nodiscard]] std::uint64_t line() const { return fault_line_; }
  [[nodiscard]] bool has_fault() const { return judge().fault().has_value(); }
  [[nodiscard]] const World& world() const { return world_; }
  [[nodiscard]] const Judge<Id>& judge() const { return world_.judge(); }

 private:
  [[nodiscard]] std::string objection_to(const Instruction& instruction) const;
  [[nodiscard]] std::string objection_to_step(const Instruction& instruction,
                                              const Node& node) const;
  [[nodiscard]] std::string objection_to_notification(const Instruction& instruction) const;
  void perform(const Instruction& instruction);
  void begin(const Instruction& instruction);
  void complete_step(Id id);
  void run_operation(Id id, Kind kind);
  void rectify(Id id, Id from);
  void settle();
  void expect_to_stay_ideal();
  void clear_the_air();
  void fair_round();
  void expect(const Instruction& instruction);
  void remark(const std::string& text);

  World world_;
  Spectator* spectator_;
  std::uint64_t fault_line_;
};

}  // namespace chord
