#pragma once

#include <absl/container/btree_set.h>
#include <absl/container/flat_hash_set.h>
#include <absl/status/status.h>

#include <functional>

#include "builtin/layers/layers.h"
#include "builtin/scenario/observer.h"
#include "builtin/scenario/scenario.h"
#include "builtin/scenario/scenario_store.h"
#include "check/store_story.h"
#include "node/chord/simulator.h"
#include "spec/paper/checker.h"

namespace chord {

// Plays a scenario's commands on the simulator, one at a time, and checks each step at the instant
// of its answer. It plays on after a fault.
class Interpreter final : private ChordObserver {
 public:
  // Plays none of the scenario's commands. The observer may be null.
  Interpreter(const Scenario& scenario, const Variant& variant,
              ScenarioObserver* observer = nullptr);
  Interpreter(const Interpreter&) = delete;
  Interpreter& operator=(const Interpreter&) = delete;

  // An error says why the command cannot happen; nothing has been done then.
  absl::Status play(const Instruction& instruction);
  // Stops at a command that cannot happen, and names its line in `file`.
  absl::Status play_all(const Scenario& scenario, const std::string& file);
  [[nodiscard]] bool allows(const Instruction& instruction) const {
    return reason_to_reject(instruction).empty();
  }

  // `settle` asks this before each round, with the messages sent so far. If it gives true, the
  // command ends with the ring unjudged.
  void abandon_settling_if(std::function<bool(std::uint64_t)> is_too_long) {
    is_too_long_ = std::move(is_too_long);
  }

  // The first fault, with the line of the command that caused it.
  [[nodiscard]] std::optional<Fault> fault() const;
  // The line of the last command that began before any fault.
  [[nodiscard]] std::uint64_t line() const { return fault_line_; }
  [[nodiscard]] bool has_fault() const { return checker_.fault().has_value(); }
  [[nodiscard]] const ChordSimulator& simulator() const { return simulator_; }
  [[nodiscard]] const Checker<Id>& checker() const { return checker_; }
  // Null if the scenario has no store.
  [[nodiscard]] ScenarioStore* store() const { return store_.get(); }
  // Empty unless the fault is the store's.
  [[nodiscard]] const std::optional<StoreStory>& store_story() const { return store_story_; }

 private:
  // Defined in rejections.cpp. Each returns an empty string if the command can happen.
  [[nodiscard]] std::string reason_to_reject(const Instruction& instruction) const;
  [[nodiscard]] std::string reason_to_reject_join(const Instruction& instruction) const;
  [[nodiscard]] std::string reason_to_reject_step(const Instruction& instruction,
                                                  const ring::Node& node) const;
  [[nodiscard]] std::string reason_to_reject_notification(const Instruction& instruction) const;
  [[nodiscard]] std::string reason_to_reject_bootstrap(const Instruction& instruction) const;

  LayerContext start_nodes();
  void assume(const Pending& pending);
  void check(Property property);
  void perform(const Instruction& instruction);
  void begin(const Instruction& instruction);
  void suspect(Id asker);
  void note_operation(Id id, bool completed);
  void settle();
  [[nodiscard]] bool must_abandon() const { return is_too_long_ && is_too_long_(messages_); }
  void fair_round();
  void expect(const Instruction& instruction);
  void remark(const std::string& text);

  // In upper_layers.cpp.
  [[nodiscard]] bool is_ideal_and_still() const;
  void look_up(Id id, Id key);
  void join_through(Id id, Id contact);
  void complete_lookup(Id id, lookup::Purpose purpose);
  void report_lookup(const char* property, const std::string& message);
  [[nodiscard]] const ChordSimulator::Mail* poll_for(Id id) const;
  void deliver_bootstrap_mail();
  void note_connection(Verb next);
  void heal();
  void report_layer_fault();

  void on_step(const ring::TimedStep& timed) override;
  void on_incident(ring::Incident incident) override;
  void on_lookup(Id node, const lookup::Result& result) override;
  void on_note(const Chord::Note& note) override;
  bool carries(Id from, Id to, InputType type, const Chord::Message* message) override;

  ScenarioObserver* observer_;
  Checker<Id> checker_;
  ChordSimulator simulator_;
  Layers layers_;
  std::unique_ptr<ScenarioStore> store_;
  std::optional<StoreStory> store_story_;
  // Every (member, successor) there has been, which is what a lookup could have returned.
  absl::btree_set<std::pair<Id, Id>> heads_;
  // (joiner, newPrdc) for each lookup that ended before the start state.
  absl::flat_hash_set<std::pair<Id, Id>> old_lookups_;
  absl::flat_hash_set<Id> muted_;
  // For the open lookup: whom it has just asked, and whether it has bypassed a muted member.
  std::optional<Id> asked_;
  bool has_suspected_ = false;
  // The nodes that have bootstrap mail waiting, other than polls.
  std::vector<Id> bootstrap_receivers_;
  // Whether the members were connected at some time since the last failure or suspicion.
  bool was_connected_ = false;
  std::size_t commands_since_search_ = 0;
  std::function<bool(std::uint64_t)> is_too_long_;
  std::uint64_t messages_ = 0;
  std::uint64_t changes_ = 0;
  std::uint64_t fault_line_;
};

}  // namespace chord
