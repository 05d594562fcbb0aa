// A scenario's commands for lookups, for the founder, for healing and for the store.
#include <absl/strings/str_cat.h>

#include "builtin/layers/store.h"
#include "builtin/scenario/interpreter.h"
#include "node/healing/connectivity.h"
#include "node/lookup/checker.h"
#include "sim/replayer.h"
#include "spec/paper/progress.h"

namespace chord {
namespace {

// Empty if it is no message of the bootstrap layer.
std::optional<bool> is_poll(const ChordSimulator::Mail& mail) {
  const auto* message = std::get_if<bootstrap::Message>(&mail.message);
  return message == nullptr ? std::nullopt
                            : std::optional(std::holds_alternative<bootstrap::Poll>(*message));
}

}  // namespace

// A node routes by its old list until it hears of its own step.
bool Interpreter::is_ideal_and_still() const {
  return checker_.network().ideal() &&
         std::ranges::all_of(simulator_.machines(), [](const auto& each) {
           return each.second.node.ring.query() == nullptr;
         });
}

void Interpreter::look_up(Id id, Id key) {
  has_suspected_ = false;
  asked_.reset();
  simulator_.command(id, Chord::kLookUp, key);
  complete_lookup(id, lookup::Purpose::kKey);
}

void Interpreter::on_lookup(Id /*node*/, const lookup::Result& result) {
  remark(result.node ? absl::StrCat("the lookup gives ", *result.node)
                     : "the lookup gives no answer");
  // Until the ring is Ideal an answer may be stale, or missing.
  const std::string rejection =
      is_ideal_and_still() ? lookup::reason_to_reject(result, checker_.network()) : "";
  if (!rejection.empty()) return report_lookup(kWrongLookup, rejection);
  layers_.take(result);
}

void Interpreter::join_through(Id id, Id contact) {
  has_suspected_ = false;
  const bool must_succeed = is_ideal_and_still();
  simulator_.command(id, Chord::kJoin);
  asked_.reset();
  simulator_.give(id, {.type = InputType::kTick}, contact);
  complete_lookup(id, lookup::Purpose::kJoin);
  simulator_.complete_step(id);
  if (checker_.network().contains(id)) return;
  remark(absl::StrCat(id, " has not joined"));
  if (must_succeed)
    report_lookup(kConvergence, absl::StrCat(id, " does not get to join an Ideal ring"));
}

// A healer may have lookups of its own, which wait for `settle`.
void Interpreter::complete_lookup(Id id, lookup::Purpose purpose) {
  for (const ChordSimulator::Machine& own = simulator_.machine(id);
       own.node.router.is_looking(purpose);) {
    const Id peer = *asked_;
    const CallId call = own.node.router.call_of(purpose);
    const auto is_for_call = [call](const auto& mail) { return mail.input.value == call; };
    const ChordSimulator::Mail find =
        simulator_.take(peer, *newest_mail(simulator_.machine(peer).mail, is_for_call));
    const bool is_muted = muted_.contains(peer);
    if (!is_muted) simulator_.give(peer, find.input, id, &find.message);
    has_suspected_ = has_suspected_ || (is_muted && checker_.network().contains(peer));
    asked_.reset();
    is_muted ? simulator_.give(id, {.type = InputType::kTimeout, .value = call})
             : simulator_.deliver(id, *newest_mail(own.answers, is_for_call));
  }
}

void Interpreter::report_lookup(const char* property, const std::string& message) {
  if (has_suspected_ && checker_.standard().heals) return;
  if (has_suspected_)
    checker_.report_fault(Verdict::kAssumptionBroken, kFalseSuspicion,
                          lookup::kGaveUpByClock + message);
  checker_.report_fault(Verdict::kViolated, property, message);
}

const ChordSimulator::Mail* Interpreter::poll_for(Id id) const {
  const ChordSimulator::Machine* own = simulator_.find(id);
  return own == nullptr ? nullptr : newest_mail(own->mail, [](const auto& mail) {
    return is_poll(mail).value_or(false);
  });
}

// Only the timing of polls affects the founder's conclusion, so other mail arrives at once.
void Interpreter::deliver_bootstrap_mail() {
  while (!bootstrap_receivers_.empty()) {
    const Id id = bootstrap_receivers_.back();
    bootstrap_receivers_.pop_back();
    const auto* mail = newest_mail(simulator_.machine(id).mail,
                                   [](const auto& each) { return !is_poll(each).value_or(true); });
    if (mail != nullptr) simulator_.deliver(id, *mail);
  }
}

void Interpreter::on_note(const Chord::Note& note) {
  if (std::holds_alternative<bootstrap::Announcement>(note))
    remark("the founder announces that there are enough principals");
  layers_.take(note);
}

// Notes connectedness before a command: if a step loses it, the protocol is at fault. A search
// visits every member, so in a large network few commands get one.
void Interpreter::note_connection(Verb next) {
  constexpr std::size_t kMostToSearchAlways = 128;
  const std::size_t members = checker_.network().size();
  ++commands_since_search_;
  if (next == Verb::kFail || next == Verb::kSuspect) {
    was_connected_ = false;
  } else if (!was_connected_ && (members <= kMostToSearchAlways || next == Verb::kSettle ||
                                 commands_since_search_ >= members)) {
    commands_since_search_ = 0;
    was_connected_ = simulator_.disconnection_of(checker_.network().ids()).empty();
  }
}

void Interpreter::heal() {
  const Chord::Config& config = simulator_.config();
  const RingState<Id>& network = checker_.network();
  ProgressMonitor progress(config.r,
                           2 * healing::Config::audits_per_cycle(config.r, config.finger_levels));
  simulator_.come_to_rest();
  std::uint64_t rounds = 0;
  for (; !network.ideal() && !progress.is_stuck(network); ++rounds) {
    if (must_abandon()) return;
    simulator_.healing_round(checker_.network().ids());
  }
  if (network.ideal())
    return remark(absl::StrCat("Ideal after ", rounds, rounds == 1 ? " round" : " rounds"));
  remark("it does not become Ideal");
  std::string parts = simulator_.disconnection_of(checker_.network().ids());
  if (network.size() == 0) parts = "there is no member";
  if (network.size() == 0 || (!was_connected_ && !parts.empty()))
    return checker_.report_fault(Verdict::kAssumptionBroken, kDisconnected, std::move(parts));
  checker_.report_fault(
      Verdict::kViolated, kConvergence,
      healing::kDidNotHeal + checker_.properties().rejection_reason(Property::kIdeal));
}

void Interpreter::report_layer_fault() {
  if (has_fault()) return;
  const std::optional<LayerFault> found = layers_.fault();
  if (!found) return;
  checker_.report_fault(found->fault.verdict, found->fault.property, found->fault.message);
  if (const auto* store = layers_.find<StoreLayer>(); store != nullptr && store->fault())
    store_story_ = store->story();
}

}  // namespace chord
