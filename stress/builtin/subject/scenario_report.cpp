#include "builtin/subject/scenario_report.h"

#include <absl/container/flat_hash_map.h>
#include <absl/strings/str_cat.h>

#include <map>

#include "builtin/scenario/interpreter.h"
#include "registry/variants.h"
#include "report/history_report.h"
#include "report/run_data.h"

namespace chord {
namespace {

WideId widened(Id id) { return {{0, 0, 0, id}}; }

BasicState<WideId> widened(const State& state) {
  BasicState<WideId> wide;
  if (state.prdc) wide.prdc = widened(*state.prdc);
  for (const Id id : state.succ) wide.succ.push_back(widened(id));
  return wide;
}

std::optional<Wanted> wanted_by(const Instruction& instruction) {
  if (instruction.verb == Verb::kExpectPrdc) return Wanted{widened(instruction.node), {}};
  if (instruction.verb != Verb::kExpectSucc) return std::nullopt;
  std::vector<WideId> succ;
  for (const Id id : instruction.operands) succ.push_back(widened(id));
  return Wanted{widened(instruction.node), succ};
}

// Remembers each node's last query, and who held it. That is all it takes to tell a deadlock.
class QueryLog {
 public:
  void add(const SentMessage& message, std::uint64_t line) {
    const Sighting now{++messages_, line};
    if (message.kind == SentMessage::Kind::kQuery || message.kind == SentMessage::Kind::kPing)
      queries_[message.from] = {message.from, message.to, message.kind == SentMessage::Kind::kPing,
                                now, now};
    if (message.kind != SentMessage::Kind::kPending) return;
    queries_[message.to].held = now;
    last_held_ = message.to;
  }

  // Call at a deadlock, which the last query to be held has closed. That one comes last.
  [[nodiscard]] std::vector<Wait> cycle() const {
    std::vector<Wait> waits;
    for (const Asked& query : queries_on_cycle())
      waits.push_back({widened(query.asker), widened(query.peer)});
    return waits;
  }

  // The Deadlock of page/types.d.ts.
  [[nodiscard]] Json deadlock_json() const {
    constexpr std::size_t kMessagesListed = 16;
    std::map<Sighting, std::string> story;
    for (const Asked& query : queries_on_cycle()) {
      story[query.sent] = absl::StrCat(query.asker, query.is_ping ? " pings " : " queries ",
                                       query.peer, " and waits for the answer");
      story[query.held] = absl::StrCat(query.peer, " holds the query of ", query.asker,
                                       " until its own is answered");
    }
    const std::size_t count = story.size();
    while (story.size() > kMessagesListed) story.erase(story.begin());
    Json messages = Json::array();
    for (const auto& [sighting, text] : story)
      messages.push_back({{"line", sighting.second}, {"text", text}});
    return {{"messages", messages}, {"left_out", count - story.size()}};
  }

 private:
  // The message's number, and the line of the command that sent it.
  using Sighting = std::pair<std::uint64_t, std::uint64_t>;

  struct Asked {
    Id asker = 0;
    Id peer = 0;
    bool is_ping = false;
    Sighting sent;
    Sighting held;
  };

  [[nodiscard]] std::vector<Asked> queries_on_cycle() const {
    std::vector<Asked> cycle;
    for (auto query = queries_.find(last_held_);
         query != queries_.end() && cycle.size() < queries_.size();) {
      query = queries_.find(query->second.peer);
      if (query == queries_.end()) break;
      cycle.push_back(query->second);
      if (query->first == last_held_) return cycle;
    }
    return {};
  }

  absl::flat_hash_map<Id, Asked> queries_;
  Id last_held_ = 0;
  std::uint64_t messages_ = 0;
};

// Plays a scenario into a timeline.
class FrameRecorder final : private ScenarioObserver {
 public:
  FrameRecorder(const Scenario& scenario, const Variant& variant)
      : interpreter_(scenario, variant, this),
        timeline_(interpreter_.checker().standard(),
                  chord::widened(interpreter_.checker().network().members())) {}

  absl::StatusOr<Json> play_all(const Scenario& scenario, const std::string& file) {
    if (const absl::Status status = interpreter_.play_all(scenario, file); !status.ok())
      return status;
    look_for_fault();
    Json data = run_data("scenario", scenario.protocol, timeline_);
    if (const auto& story = interpreter_.store_story())
      data["store_timeline"] = store_timeline(*story);
    if (deadlock_) data["deadlock"] = *deadlock_;
    return data;
  }

 private:
  void on_instruction(const Instruction& instruction) override {
    look_for_fault();
    line_ = instruction.line;
    wanted_ = wanted_by(instruction);
  }

  // An observer sees a step before the checker does, so the fault found here is an earlier step's.
  void on_step(const Step& step, const std::optional<State>& /*before*/,
               bool /*matters*/) override {
    look_for_fault();
    const BasicState<WideId> after = widened(step.state());
    timeline_.add({step.op,
                   widened(step.node),
                   widened(step.peer),
                   after.prdc,
                   {after.succ.data(), after.succ.size()},
                   step.silence},
                  /*may_change=*/true, line_);
  }

  void on_message(const SentMessage& message) override {
    look_for_fault();
    queries_.add(message, line_);
  }

  void look_for_fault() {
    if (!interpreter_.has_fault() || timeline_.fault()) return;
    const Fault fault = *interpreter_.fault();
    if (fault.property != kDeadlock) return timeline_.mark_fault(fault, wanted_);
    timeline_.mark_fault(fault, {}, queries_.cycle());
    deadlock_ = queries_.deadlock_json();
  }

  Interpreter interpreter_;
  Timeline timeline_;
  QueryLog queries_;
  std::optional<Json> deadlock_;
  std::optional<Wanted> wanted_;
  std::uint64_t line_ = 0;
};

}  // namespace

std::vector<BasicMember<WideId>> widened(const std::vector<Member>& members) {
  std::vector<BasicMember<WideId>> wide;
  wide.reserve(members.size());
  for (const Member& member : members) wide.push_back({widened(member.id), widened(member.state)});
  return wide;
}

absl::StatusOr<Json> scenario_report(const Scenario& scenario, const std::string& file) {
  const std::unique_ptr<Variant> variant = *make_variant(scenario.protocol);
  return FrameRecorder(scenario, *variant).play_all(scenario, file);
}

}  // namespace chord
