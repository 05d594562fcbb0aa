#include "scenario/player.h"

#include <absl/strings/str_cat.h>

#include "check/describe.h"
#include "check/progress.h"
#include "harness/variants.h"
#include "protocol/private_seams.h"

namespace chord {
namespace {

Kind input_for(Verb verb) {
  switch (verb) {
    case Verb::kReconcile: return Kind::kReconcile;
    case Verb::kUpdate: return Kind::kUpdate;
    case Verb::kFlush: return Kind::kFlush;
    default: return Kind::kStabilize;
  }
}

}  // namespace

Player::Player(const Scenario& scenario, const Variant& variant, Spectator* spectator)
    : world_({{scenario.bits}, scenario.r, &variant},
             standard_for(variant, scenario.bits, scenario.r, scenario.founding),
             start_members(scenario, is_original(variant)), spectator),
      spectator_(spectator),
      fault_line_(scenario.start_line) {}

absl::Status Player::play(const Instruction& instruction) {
  if (const std::string objection = objection_to(instruction); !objection.empty()) {
    return absl::FailedPreconditionError(objection);
  }
  if (!has_fault()) fault_line_ = instruction.line;
  perform(instruction);
  return absl::OkStatus();
}

absl::Status Player::play_all(const Scenario& scenario, const std::string& file) {
  for (const Instruction& instruction : scenario.instructions) {
    if (spectator_ != nullptr) spectator_->on_instruction(instruction);
    const bool had_fault = has_fault();
    if (const absl::Status status = play(instruction); !status.ok())
      return input_error(file, instruction.line, std::string(status.message()));
    if (!had_fault && has_fault()) remark("first fault: " + fault()->property);
  }
  return absl::OkStatus();
}

std::optional<Fault> Player::fault() const {
  std::optional<Fault> fault = judge().fault();
  if (fault && fault_line_ != 0) fault->line = fault_line_;
  return fault;
}

std::string Player::objection_to(const Instruction& instruction) const {
  const Verb verb = instruction.verb;
  const Id id = instruction.node;
  const Node* node = world_.node(id);
  if (verb == Verb::kSettle || verb == Verb::kExpectIdeal) return {};
  if (verb == Verb::kJoin) {
    const Id via = instruction.operands.front();
    if (node != nullptr && !node->is_outside())
      return absl::StrCat(id, " is a member, or joining, already");
    if (world_.lookup_could_return(id, via)) return {};
    return absl::StrCat("no lookup for ", id, " could have returned ", via, ": ", id,
                        " has never lain between ", via, " and its successor");
  }
  if (node == nullptr) return absl::StrCat("there is no node ", id);
  switch (verb) {
    case Verb::kExpectSucc:
    case Verb::kExpectPrdc: return {};
    case Verb::kLose: return objection_to_notification(instruction);
    case Verb::kDeliver:
      return world_.has_query(id) ? "" : absl::StrCat(id, " has no query on its way");
    case Verb::kFinish:
      return world_.has_response(id) ? "" : absl::StrCat(id, " has no response on its way");
    case Verb::kSuspect:
      return node->query() != nullptr ? "" : absl::StrCat(id, " is not waiting for an answer");
    default: break;
  }
  if (!judge().network().contains(id)) return absl::StrCat(id, " is not a member");
  return verb == Verb::kFail ? "" : objection_to_step(instruction, *node);
}

std::string Player::objection_to_step(const Instruction& instruction, const Node& node) const {
  const Id id = node.id();
  if (!node.is_defined())
    return absl::StrCat(id, " is in the middle of a step; 'deliver' and 'finish' end it");
  if (input_for(instruction.verb) != Kind::kStabilize && !judge().standard().original) {
    return "only 'protocol original' has this operation";
  }
  return instruction.verb == Verb::kRectify ? objection_to_notification(instruction) : "";
}

std::string Player::objection_to_notification(const Instruction& instruction) const {
  const Id id = instruction.node;
  if (world_.has_notification(id, instruction.operands.front())) return {};
  return absl::StrCat(id, " has no notification from ", instruction.operands.front());
}

void Player::perform(const Instruction& instruction) {
  const Id id = instruction.node;
  if (is_whole_step(instruction.verb)) {
    begin(instruction);
    if (!instruction.begin_only) complete_step(id);
  }
  switch (instruction.verb) {
    case Verb::kDeliver: return world_.deliver_query(id);
    case Verb::kFinish: return world_.deliver_response(id);
    case Verb::kSuspect: return world_.time_out(id);
    case Verb::kLose: return world_.lose_notifications(id, instruction.operands.front());
    case Verb::kFail: return world_.give(id, {.kind = Kind::kFail});
    case Verb::kStabilize: return run_operation(id, Kind::kStabilize);
    case Verb::kSettle: return settle();
    case Verb::kExpectSucc:
    case Verb::kExpectPrdc:
    case Verb::kExpectIdeal: return expect(instruction);
    default: return;
  }
}

void Player::begin(const Instruction& instruction) {
  const Id id = instruction.node;
  if (instruction.verb == Verb::kRectify) return world_.notify(id, instruction.operands.front());
  if (instruction.verb == Verb::kJoin)
    return world_.give(id, {.kind = Kind::kJoin, .from = instruction.operands.front()});
  world_.give(id, {.kind = input_for(instruction.verb)});
}

// As far as it can go: a peer in mid-step may hold the query.
void Player::complete_step(Id id) {
  if (world_.has_query(id)) world_.deliver_query(id);
  if (world_.has_response(id)) world_.deliver_response(id);
}

void Player::run_operation(Id id, Kind kind) {
  // With no live successor, or a peer that keeps refusing, the operation would never end.
  const std::size_t max_steps = 2 * judge().standard().r + 64;
  const Node& node = *world_.node(id);
  for (std::size_t steps = 0; steps < max_steps && node.is_defined(); ++steps) {
    const std::uint64_t steps_before = judge().steps();
    world_.give(id, {.kind = kind});
    complete_step(id);
    if (node.at_rest()) {
      if (kind == Kind::kStabilize) rectify(node.last_state()->succ.front(), id);
      return;
    }
    if (judge().steps() == steps_before) break;
  }
  remark(absl::StrCat(id, " could not complete its operation"));
}

void Player::rectify(Id id, Id from) {
  if (!world_.has_notification(id, from) || !world_.node(id)->is_defined()) return;
  world_.notify(id, from);
  complete_step(id);
}

void Player::settle() {
  clear_the_air();
  const Network<Id>& network = judge().network();
  const std::size_t r = judge().standard().r;
  std::uint64_t least_error = ~std::uint64_t{0};
  std::uint64_t rounds = 0;
  for (std::uint64_t idle_rounds = 0; !network.ideal(); ++idle_rounds, ++rounds) {
    const std::uint64_t error = ring_error<Id>(network.members(), r).pointers;
    if (error < least_error) idle_rounds = 0;
    least_error = std::min(least_error, error);
    if (idle_rounds > patience_in_rounds(r)) {
      remark(absl::StrCat("not Ideal after ", rounds, " rounds"));
      return world_.judge().blame(
          Verdict::kViolated, kConvergence,
          describe_no_progress(idle_rounds, judge().properties().objection(Property::kIdeal)));
    }
    fair_round();
  }
  if (world_.is_deadlocked()) return remark("the deadlock stands, so the ring cannot settle");
  remark(absl::StrCat("Ideal after ", rounds, rounds == 1 ? " round" : " rounds"));
  // The paper's steps cannot change an Ideal ring.
  if (!judge().standard().departures.empty()) expect_to_stay_ideal();
}

void Player::expect_to_stay_ideal() {
  const std::uint64_t changes = world_.changes();
  fair_round();
  if (world_.changes() == changes) return;
  remark("it does not stay so");
  world_.judge().blame(Verdict::kViolated, kConvergence, kDidNotStayIdeal);
}

// Lets every message arrive. A late notification could otherwise undo an Ideal ring.
void Player::clear_the_air() {
  for (std::vector<Id> askers = world_.askers(); !askers.empty(); askers = world_.askers()) {
    for (const Id asker : askers) complete_step(asker);
  }
  for (const auto& [id, from] : world_.notifications()) rectify(id, from);
}

void Player::fair_round() {
  for (const Member& member : judge().network().members()) {
    run_operation(member.id, Kind::kStabilize);
    if (!judge().standard().original) continue;
    for (const Kind chore : {Kind::kUpdate, Kind::kReconcile, Kind::kFlush})
      run_operation(member.id, chore);
  }
}

void Player::expect(const Instruction& instruction) {
  std::string objection;
  const NodeView<Id> node = judge().network().view(instruction.node);
  const std::vector<Id>& wanted = instruction.operands;
  if (instruction.verb == Verb::kExpectIdeal) {
    if (!judge().network().ideal()) objection = judge().properties().objection(Property::kIdeal);
  } else if (!node.live) {
    objection = absl::StrCat(instruction.node, " is not a member");
  } else if (instruction.verb == Verb::kExpectSucc) {
    if (!std::ranges::equal(node.succ, wanted))
      objection = absl::StrCat(instruction.node, " has the list ", describe_list(node.succ));
  } else if (wanted.empty() ? node.prdc.has_value() : node.prdc != wanted.front()) {
    objection = absl::StrCat(instruction.node, " has the predecessor ", describe_prdc(node.prdc));
  }
  if (objection.empty()) return;
  remark("not so: " + objection);
  world_.judge().blame(Verdict::kViolated, kExpectation,
                       absl::StrCat("'", to_text(instruction), "' failed\n", objection));
}

void Player::remark(const std::string& text) {
  if (spectator_ != nullptr) spectator_->on_remark(text);
}

}  // namespace chord
