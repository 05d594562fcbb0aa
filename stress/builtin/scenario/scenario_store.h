#pragma once

#include <absl/container/btree_set.h>

#include <deque>

#include "builtin/scenario/scenario.h"
#include "check/store_story.h"
#include "node/chord/simulator.h"
#include "node/store/checker.h"

namespace chord {

// A scenario's commands for its store. Lookups, timeouts and a node's messages to itself take no
// time. Other messages wait for `deliver`, unless they come of a whole command.
class ScenarioStore {
 public:
  // Each key that the scenario names has an arc of its own.
  static store::Config config_for(const Scenario& scenario);

  ScenarioStore(ChordSimulator& simulator, std::span<const Member> start,
                std::function<void(const std::string&)> remark);
  ScenarioStore(const ScenarioStore&) = delete;
  ScenarioStore& operator=(const ScenarioStore&) = delete;

  // For one of its commands. Empty if it can happen.
  [[nodiscard]] std::string reason_to_reject(const Instruction& instruction) const;
  // These two are for every command, before and after the other layers have had it.
  void before(const Instruction& instruction);
  void perform(const Instruction& instruction);
  // On an Ideal ring of these members.
  void settle(std::span<const Id> members);
  // The message is null for a call that is ignored.
  void on_mail(Id from, Id to, const Chord::Message* message);

  // (sender, receiver) of each message that waits, sorted.
  [[nodiscard]] std::vector<std::pair<Id, Id>> waiting_mail() const;
  store::Checker& checker() { return checker_; }
  StoreStory& story() { return story_; }

 private:
  [[nodiscard]] const ChordSimulator::Mail* oldest_mail(
      Id to, absl::FunctionRef<bool(const ChordSimulator::Mail&)> fits) const;
  [[nodiscard]] const ChordSimulator::Mail* waiting_mail(Id from, Id to) const;
  void let_mail_flow();
  void tell_of(history::Stage stage, const history::Operation& operation);
  void tell_of_holders();

  ChordSimulator& simulator_;
  std::function<void(const std::string&)> remark_;
  store::Checker checker_;
  StoreStory story_;
  // (key, value)
  absl::btree_set<std::pair<Id, std::uint64_t>> puts_;
  // Once for each message that has been sent.
  std::deque<Id> receivers_;
  // During a whole command, the time before it.
  std::optional<LamportTime> whole_since_;
  // By arc, as last told.
  absl::btree_map<Id, std::string> holders_;
};

}  // namespace chord
