#include "builtin/scenario/interpreter.h"

#include <absl/strings/str_cat.h>

#include <algorithm>

#include "builtin/layers/store.h"
#include "node/chord/checkpoint.h"
#include "registry/variants.h"
#include "spec/paper/describe.h"
#include "spec/paper/progress.h"

namespace chord {
namespace {

bool has_lookups(const Scenario& scenario) {
  return std::ranges::any_of(scenario.instructions, [](const Instruction& each) {
    return each.verb == Verb::kLookUp || each.verb == Verb::kJoinThrough;
  });
}

Chord::Config config_for(const Scenario& scenario, const Variant& variant) {
  Chord::Config config(variant, scenario.bits, scenario.r);
  const std::size_t members = scenario.ring.size() + scenario.nodes.size();
  config.has_scripted_lookups = has_lookups(scenario);
  config.finger_levels =
      config.has_scripted_lookups ? lookup::finger_levels_for(members, config.r, config.space) : 0;
  config.max_hops = static_cast<std::uint32_t>(members + scenario.instructions.size() + scenario.r);
  config.contact = scenario.contact;
  config.store = ScenarioStore::config_for(scenario);
  config.founder = scenario.founder.value_or(0);
  config.principals_needed = scenario.principals_needed;
  return config;
}

Standard standard_of(const Scenario& scenario, const Variant& variant) {
  Standard standard = standard_for(variant, scenario.bits, scenario.r, scenario.founding);
  standard.claim = scenario.claim;
  return standard;
}

std::optional<SentMessage::Kind> kind_of(const Chord::Message& message) {
  using Kind = SentMessage::Kind;
  if (std::holds_alternative<ring::Query>(message)) return Kind::kQuery;
  if (std::holds_alternative<ring::Ping>(message)) return Kind::kPing;
  if (std::holds_alternative<ring::Busy>(message)) return Kind::kBusy;
  if (std::holds_alternative<ring::Pending>(message)) return Kind::kPending;
  return std::nullopt;
}

}  // namespace

Interpreter::Interpreter(const Scenario& scenario, const Variant& variant,
                         ScenarioObserver* observer)
    : observer_(observer),
      checker_(standard_of(scenario, variant), start_members(scenario, facts_of(variant))),
      simulator_(config_for(scenario, variant), *this),
      layers_(start_nodes()),
      fault_line_(scenario.start_line) {
  for (const auto& [id, entry] : checker_.network().entries())
    heads_.insert({id, entry.state.succ.front()});
  if (auto* layer = layers_.find<StoreLayer>()) {
    store_ = std::make_unique<ScenarioStore>(simulator_, layer->checker(),
                                             [this](const std::string& text) { remark(text); });
  }
  for (const Pending& pending : scenario.pending) assume(pending);
  simulator_.on_deadlock = [this](std::string cycle) {
    checker_.report_fault(Verdict::kViolated, kDeadlock, std::move(cycle));
  };
}

LayerContext Interpreter::start_nodes() {
  const std::vector<Member> start = checker_.network().members();
  restore(start, fresh_layers(start, simulator_.config()), simulator_.config(),
          [this](Id id) -> Chord::Node& { return simulator_.machine(id).node; });
  return {.config = simulator_.config(), .ring = checker_, .node_of = [this](Id id) {
            return simulator_.node_of(id);
          }};
}

void Interpreter::assume(const Pending& pending) {
  constexpr LamportTime kBeforeTheStart = 1;
  const auto [kind, node, peer] = pending;
  if (kind == Pending::Kind::kNewPrdc) {
    old_lookups_.insert({node, peer});
  } else if (kind == Pending::Kind::kNotifier) {
    checker_.assume_notification(peer, node);
    simulator_.machine(node).mail.push_back(
        {peer, {InputType::kOneWay}, ring::Notify{peer, kBeforeTheStart}});
  } else {
    checker_.assume_new_succ(node, peer);
    simulator_.machine(node).node.ring.operation = {kBeforeTheStart, peer, kBeforeTheStart,
                                                    Op::kStabilizeFromPredecessor};
  }
}

void Interpreter::check(Property property) {
  const std::string rejection = checker_.properties().rejection_reason(property);
  if (rejection.empty()) return;
  remark("not so: " + rejection);
  checker_.report_fault(Verdict::kViolated, name_of(property), rejection);
}

absl::Status Interpreter::play(const Instruction& instruction) {
  if (const std::string rejection = reason_to_reject(instruction); !rejection.empty()) {
    return absl::FailedPreconditionError(rejection);
  }
  if (!has_fault()) fault_line_ = instruction.line;
  if (checker_.standard().heals) note_connection(instruction.verb);
  if (instruction.verb == Verb::kFail) layers_.before_failure(instruction.node);
  if (store_ != nullptr) store_->before(instruction);
  perform(instruction);
  deliver_bootstrap_mail();
  if (store_ != nullptr) store_->perform(instruction);
  if (store_ != nullptr && instruction.verb == Verb::kSettle && checker_.network().ideal())
    store_->settle(checker_.network().ids());
  layers_.catch_up();
  report_layer_fault();
  return absl::OkStatus();
}

absl::Status Interpreter::play_all(const Scenario& scenario, const std::string& file) {
  for (const Instruction& instruction : scenario.instructions) {
    if (observer_ != nullptr) observer_->on_instruction(instruction);
    const bool had_fault = has_fault();
    if (const absl::Status status = play(instruction); !status.ok())
      return input_error(file, instruction.line, std::string(status.message()));
    if (!had_fault && has_fault()) remark("first fault: " + fault()->property);
  }
  return absl::OkStatus();
}

std::optional<Fault> Interpreter::fault() const {
  std::optional<Fault> fault = checker_.fault();
  if (fault && fault_line_ != 0) fault->line = fault_line_;
  return fault;
}

void Interpreter::perform(const Instruction& instruction) {
  const Id id = instruction.node;
  if (is_whole_step(instruction.verb)) {
    begin(instruction);
    if (!instruction.begin_only) simulator_.complete_step(id);
  }
  switch (instruction.verb) {
    case Verb::kDeliver: return simulator_.deliver_query(id);
    case Verb::kFinish: return simulator_.deliver_response(id);
    case Verb::kSuspect: return suspect(id);
    case Verb::kLose: return simulator_.lose_notifications(id, instruction.operands.front());
    case Verb::kFail: return simulator_.give(id, {.type = InputType::kFail});
    case Verb::kStabilize:
      return note_operation(id, simulator_.run_operation(id, Op::kStabilizeFromSuccessor));
    case Verb::kSettle: return settle();
    case Verb::kExpectSucc:
    case Verb::kExpectPrdc:
    case Verb::kExpectIdeal: return expect(instruction);
    case Verb::kCheck: return check(static_cast<Property>(id));
    case Verb::kLookUp: return look_up(id, instruction.operands.front());
    case Verb::kJoinThrough: return join_through(id, instruction.operands.front());
    case Verb::kMute: return static_cast<void>(muted_.insert(id));
    case Verb::kIntroduce:
      return simulator_.command(id, Chord::kIntroduce, instruction.operands.front());
    case Verb::kAsk: return simulator_.command(id, Chord::kAskFounder);
    case Verb::kPoll: return simulator_.command(simulator_.config().founder, Chord::kBeginWaves);
    case Verb::kReport: return simulator_.deliver(id, *poll_for(id));
    default: return;
  }
}

void Interpreter::begin(const Instruction& instruction) {
  const Id id = instruction.node;
  if (instruction.verb == Verb::kRectify)
    return simulator_.begin_rectify(id, instruction.operands.front());
  if (instruction.verb == Verb::kJoin)
    return simulator_.command(id, Chord::kBeginJoin, instruction.operands.front());
  if (instruction.verb == Verb::kMeet)
    return simulator_.command(id, Chord::kBeginMeet, instruction.operands.front());
  simulator_.begin_step(id, operation_of(instruction.verb));
}

void Interpreter::suspect(Id asker) {
  const ring::OpenQuery query = *simulator_.ring_node(asker)->query();
  const ChordSimulator::Mail* response = simulator_.response_to(asker);
  if (response == nullptr || response->input.type != InputType::kIgnored) {
    const bool peer_has_failed = !checker_.network().contains(query.peer);
    simulator_.give(asker, {InputType::kTimeout, peer_has_failed, 0, query.call});
  }
  // A step that has happened stands, and the node has chosen to wait for its answer.
  if (simulator_.response_to(asker) != nullptr) simulator_.deliver_response(asker);
}

void Interpreter::note_operation(Id id, bool completed) {
  if (!completed) remark(absl::StrCat(id, " could not complete its operation"));
}

void Interpreter::settle() {
  simulator_.deliver_all();
  if (checker_.standard().heals) return heal();
  const RingState<Id>& network = checker_.network();
  // A cycle is a fault as soon as it closes, so a run without one need not be searched.
  if (has_fault() && std::ranges::any_of(network.entries(), [this](const auto& member) {
        return !simulator_.circular_wait_of(member.first).empty();
      }))
    return remark("the deadlock stands, so the ring cannot settle");
  ProgressMonitor progress(checker_.standard().r);
  std::uint64_t rounds = 0;
  for (; !network.ideal(); ++rounds) {
    if (progress.is_stuck(network)) {
      remark("it does not become Ideal");
      return checker_.report_fault(Verdict::kViolated, kConvergence, progress.describe(network));
    }
    if (must_abandon()) return;
    fair_round();
  }
  remark(absl::StrCat("Ideal after ", rounds, rounds == 1 ? " round" : " rounds"));
  // The paper's steps cannot change an Ideal ring.
  if (checker_.standard().departures.empty()) return;
  const std::uint64_t changes = changes_;
  fair_round();
  if (changes_ == changes) return;
  remark("it does not stay so");
  checker_.report_fault(Verdict::kViolated, kConvergence, kDidNotStayIdeal);
}

void Interpreter::fair_round() {
  simulator_.fair_round(checker_.network().ids(),
                        [this](Id id, bool completed) { note_operation(id, completed); });
}

void Interpreter::expect(const Instruction& instruction) {
  std::string rejection;
  const NodeView<Id> node = checker_.network().view(instruction.node);
  const std::vector<Id>& wanted = instruction.operands;
  if (instruction.verb == Verb::kExpectIdeal) {
    if (!checker_.network().ideal())
      rejection = checker_.properties().rejection_reason(Property::kIdeal);
  } else if (!node.live) {
    rejection = absl::StrCat(instruction.node, " is not a member");
  } else if (instruction.verb == Verb::kExpectSucc) {
    if (!std::ranges::equal(node.succ, wanted))
      rejection = absl::StrCat(instruction.node, " has the list ", describe_list(node.succ));
  } else if (wanted.empty() ? node.prdc.has_value() : node.prdc != wanted.front()) {
    rejection = absl::StrCat(instruction.node, " has the predecessor ", describe_prdc(node.prdc));
  }
  if (rejection.empty()) return;
  remark("not so: " + rejection);
  checker_.report_fault(Verdict::kViolated, kExpectation,
                        absl::StrCat("'", to_text(instruction), "' failed\n", rejection));
}

void Interpreter::remark(const std::string& text) {
  if (observer_ != nullptr) observer_->on_remark(text);
}

void Interpreter::on_step(const ring::TimedStep& timed) {
  const Step& step = timed.step;
  if (observer_ != nullptr) {
    const NodeView<Id> before = checker_.network().view(step.node);
    observer_->on_step(step, before.live ? std::optional(before.state()) : std::nullopt,
                       !timed.quiet);
  }
  layers_.before_step(timed.at, step);
  if (!checker_.take(step)) return;
  ++changes_;
  layers_.after_step(timed.at);
  if (step.op != Op::kFail) heads_.insert({step.node, step.succ.front()});
}

void Interpreter::on_incident(ring::Incident incident) {
  if (incident == ring::Incident::kJoinAborted) remark("the join aborts");
}

bool Interpreter::carries(Id from, Id to, InputType type, const Chord::Message* message) {
  ++messages_;
  if (store_ != nullptr) store_->on_mail(from, to, message);
  std::optional<SentMessage::Kind> kind;
  if (type == InputType::kIgnored) {
    const ring::OpenQuery* query = simulator_.ring_node(to)->query();
    if (query != nullptr && query->peer == from) kind = SentMessage::Kind::kIgnored;
  } else if (const auto* notify = std::get_if<ring::Notify>(message)) {
    kind = SentMessage::Kind::kNotify;
    from = notify->notifier;
  } else if (std::holds_alternative<lookup::Find>(*message)) {
    if (!asked_) asked_ = to;
  } else if (std::holds_alternative<bootstrap::Message>(*message)) {
    bootstrap_receivers_.push_back(to);
  } else {
    kind = kind_of(*message);
  }
  if (kind && observer_ != nullptr) observer_->on_message({*kind, from, to});
  return true;
}

}  // namespace chord
