// A scenario's commands for lookups and for the founder.
#include <absl/strings/str_cat.h>

#include "protocols/lookup/checker.h"
#include "scenario/interpreter.h"
#include "sim/replayer.h"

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
  simulator_.command(id, Chord::kLookUp, key);
  complete_lookup(id);
}

void Interpreter::on_lookup(Id /*node*/, const lookup::Result& result) {
  remark(result.node ? absl::StrCat("the lookup gives ", *result.node)
                     : "the lookup gives no answer");
  // Until the ring is Ideal an answer may be stale, or missing.
  const std::string objection =
      is_ideal_and_still() ? lookup::objection_to(result, checker_.network()) : "";
  if (!objection.empty()) return blame_lookup(kWrongLookup, objection);
  if (!lookup_checker_) return;
  lookup_checker_->add(result);
  lookup_checker_->catch_up();
  if (const auto& wrong = lookup_checker_->first_wrong())
    checker_.blame(wrong->fault.verdict, wrong->fault.property, wrong->fault.message);
}

void Interpreter::join_through(Id id, Id contact) {
  has_suspected_ = false;
  const bool must_succeed = is_ideal_and_still();
  simulator_.command(id, Chord::kJoin);
  simulator_.give(id, {.type = InputType::kTick}, contact);
  complete_lookup(id);
  simulator_.complete_step(id);
  if (checker_.network().contains(id)) return;
  remark(absl::StrCat(id, " has not joined"));
  if (must_succeed)
    blame_lookup(kConvergence, absl::StrCat(id, " does not get to join an Ideal ring"));
}

void Interpreter::complete_lookup(Id id) {
  for (const ChordSimulator::Machine& own = simulator_.machine(id); own.node.router.is_looking();) {
    const Id peer = asked_;
    const ChordSimulator::Mail find = simulator_.take(peer, simulator_.machine(peer).mail.back());
    if (muted_.contains(peer)) {
      has_suspected_ = has_suspected_ || checker_.network().contains(peer);
      simulator_.give(id, {.type = InputType::kTimeout, .value = find.input.value});
    } else {
      simulator_.give(peer, find.input, id, &find.message);
      simulator_.deliver(id, own.answers.back());
    }
  }
}

void Interpreter::blame_lookup(const char* property, const std::string& message) {
  if (has_suspected_)
    checker_.blame(Verdict::kAssumptionBroken, kFalseSuspicion, lookup::kGaveUpByClock + message);
  checker_.blame(Verdict::kViolated, property, message);
}

const ChordSimulator::Mail* Interpreter::poll_for(Id id) const {
  const ChordSimulator::Machine* own = simulator_.find(id);
  return own == nullptr ? nullptr : newest_mail(own->mail, [](const auto& mail) {
    return is_poll(mail).value_or(false);
  });
}

// Only when a poll arrives can change what the founder concludes, so the rest arrives at once.
void Interpreter::deliver_bootstrap_mail() {
  while (!bootstrap_receivers_.empty()) {
    const Id id = bootstrap_receivers_.back();
    bootstrap_receivers_.pop_back();
    const auto* mail = newest_mail(simulator_.machine(id).mail,
                                   [](const auto& each) { return !is_poll(each).value_or(true); });
    if (mail != nullptr) simulator_.deliver(id, *mail);
  }
}

void Interpreter::on_announcement(const bootstrap::Announcement& announcement) {
  remark("the founder announces that there are enough principals");
  if (std::string objection = announcement_checker_.objection_to(announcement); !objection.empty())
    checker_.blame(Verdict::kViolated, kEarlyAnnouncement, std::move(objection));
}

}  // namespace chord
