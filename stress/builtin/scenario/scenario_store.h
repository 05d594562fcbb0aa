#pragma once

#include <absl/container/btree_set.h>

#include <deque>

#include "builtin/scenario/scenario.h"
#include "node/chord/simulator.h"
#include "node/store/checker.h"

namespace chord {

// Plays a scenario's store commands. Lookups, timeouts and messages to self take no time. Other
// messages wait for `deliver`, unless `settle` or a put, get or repair without `begin` sent them.
class ScenarioStore {
 public:
  // Each key that the scenario names has an arc of its own.
  static store::Config config_for(const Scenario& scenario);

  ScenarioStore(ChordSimulator& simulator, store::Checker& checker,
                std::function<void(const std::string&)> remark);
  ScenarioStore(const ScenarioStore&) = delete;
  ScenarioStore& operator=(const ScenarioStore&) = delete;

  // Returns why a store command cannot happen, or an empty string.
  [[nodiscard]] std::string reason_to_reject(const Instruction& instruction) const;
  // Call both for every command: before() ahead of the other layers, and perform() after them.
  void before(const Instruction& instruction);
  void perform(const Instruction& instruction);
  // Lets the store repair itself. The members must form an Ideal ring.
  void settle(std::span<const Id> members);
  // The message is null for a call that is ignored.
  void on_mail(Id from, Id to, const Chord::Message* message);

  // (sender, receiver) of each message that waits, sorted.
  [[nodiscard]] std::vector<std::pair<Id, Id>> waiting_mail() const;
  store::Checker& checker() { return checker_; }

 private:
  [[nodiscard]] const ChordSimulator::Mail* oldest_mail(
      Id to, absl::FunctionRef<bool(const ChordSimulator::Mail&)> fits) const;
  [[nodiscard]] const ChordSimulator::Mail* waiting_mail(Id from, Id to) const;
  void let_mail_flow();
  void tell_of(history::Stage stage, const history::Operation& operation);
  void tell_of_holders();

  ChordSimulator& simulator_;
  std::function<void(const std::string&)> remark_;
  store::Checker& checker_;
  // (key, value)
  absl::btree_set<std::pair<Id, std::uint64_t>> puts_;
  // The receiver of each message that has been sent.
  std::deque<Id> receivers_;
  // During `settle`, or a put, get or repair without `begin`: the time before the command.
  std::optional<LamportTime> whole_since_;
  // The holders of each arc, as the last remark described them.
  absl::btree_map<Id, std::string> holders_;
};

}  // namespace chord
