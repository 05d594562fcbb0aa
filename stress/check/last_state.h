// The result of `run`, `check` and `replay`: a verdict, and the state that the steps ended in.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "core/json.h"
#include "core/run_result.h"
#include "spec/paper/checker.h"

namespace chord {

struct LastState {
  // The text lists at most this many members.
  static constexpr std::size_t kMembersShown = 16;

  struct Row {
    std::string node;
    std::optional<std::string> prdc;
    std::vector<std::string> succ;
  };

  std::optional<Fault> fault;
  std::uint64_t steps = 0;
  Properties properties;
  std::vector<Row> members;
  bool checked = true;
  std::vector<std::string> warnings{};
  // Why the properties that are false are so, a line each.
  std::vector<std::string> reasons{};

  [[nodiscard]] Verdict verdict() const { return fault ? fault->verdict : Verdict::kHeld; }
};

template <class Identifier>
LastState last_state_of(const Checker<Identifier>& checker, std::optional<Fault> fault) {
  LastState last{std::move(fault), checker.steps(), checker.properties(), {}};
  for (const auto& [id, entry] : checker.network().entries()) {
    LastState::Row& row = last.members.emplace_back();
    row.node = to_text(id);
    if (entry.state.prdc) row.prdc = to_text(*entry.state.prdc);
    for (const Identifier& successor : entry.state.succ) row.succ.push_back(to_text(successor));
  }
  return last;
}

Json members_json(const std::vector<LastState::Row>& members);
std::string members_text(const std::vector<LastState::Row>& members);
RunResult result_of(const LastState& last);

// Adds `properties` and `principals`.
void add_properties(Json& json, const Properties& properties);

// "all properties hold", or the names of those that do not.
std::string properties_text(const Properties& properties);

}  // namespace chord
