#include "user/expectation.h"

#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>

#include "formats/parse_id.h"
#include "spec/paper/standard.h"
#include "user/scenario_file.h"

namespace chord::hosts {
namespace {

// A name stands for its host's first member, or else for the identifier that the host was given.
std::vector<WideId> identifiers_in(const Action& action, const Setup& setup,
                                   const HostTable& table) {
  std::vector<WideId> ids;
  for (const std::string& value : action.values) {
    const auto host = std::ranges::find(setup.hosts, value, &Setup::Host::name);
    if (host != setup.hosts.end()) {
      const std::vector<WideId>& members =
          table.members_of(static_cast<Slot>(host - setup.hosts.begin()));
      ids.push_back(members.empty() ? host->id : members.front());
    } else if (WideId id; parse_decimal(value, id)) {
      ids.push_back(id);
    }
  }
  return ids;
}

// Empty if it is so.
std::string difference(const Action& action, const Setup& setup, const HostTable& table) {
  if (action.expected == Action::Expected::kIdeal) {
    if (table.joined().size() < table.up().size()) return "some host has not joined";
    const any::Unsettled wrong = table.wrong_pointers();
    return wrong.error == 0 ? "" : any::describe(table.members(), wrong, table.spell);
  }
  const Slot slot = action.hosts.front();
  if (!table.has_joined(slot)) return setup.hosts[slot].name + " reports no member";
  const auto& state =
      table.members()[*any::place_of(table.members(), table.members_of(slot).front())].state;
  std::vector<WideId> actual;
  if (action.expected == Action::Expected::kSuccessors) {
    actual.assign(state.succ.begin(), state.succ.end());
  } else if (const auto one = action.expected == Action::Expected::kFound
                                  ? table.lookups.last_answer(slot)
                                  : state.prdc) {
    actual = {*one};
  }
  if (actual == identifiers_in(action, setup, table)) return {};
  const auto write = [&](std::string* text, const WideId& id) { text->append(table.spell(id)); };
  return "it is " + (actual.empty() ? "none" : absl::StrJoin(actual, ", ", write));
}

}  // namespace

void expect(const Action& action, const Setup& setup, const HostTable& table) {
  const std::string found = difference(action, setup, table);
  if (found.empty()) return;
  throw Stop{Fault{Verdict::kViolated, kExpectation, 0,
                   absl::StrCat("'", to_text(action, setup), "' failed\n", found)}};
}

}  // namespace chord::hosts
