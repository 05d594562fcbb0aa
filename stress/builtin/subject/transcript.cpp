#include "builtin/subject/transcript.h"

#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>

#include "spec/paper/describe.h"

namespace chord {

void Transcript::on_instruction(const Instruction& instruction) {
  out_ << to_text(instruction) << '\n';
  settling_ = instruction.verb == Verb::kSettle;
  single_message_ = instruction.begin_only || instruction.verb == Verb::kDeliver ||
                    instruction.verb == Verb::kFinish;
}

void Transcript::on_step(const Step& step, const std::optional<State>& before, bool /*matters*/) {
  ++steps_;
  if (settling_ && before == step.state()) return;
  out_ << absl::StrFormat("%6d  %s\n", steps_, describe_change(step, before));
  constexpr std::array kAlarms = {"", "its list has a duplicate", "its list is out of order",
                                  "all its successors have timed out"};
  if (step.alarm != Alarm::kNone)
    on_remark(absl::StrCat(step.node,
                           " raises an alarm: ", kAlarms.at(static_cast<std::size_t>(step.alarm))));
}

void Transcript::on_message(const SentMessage& message) {
  const Id from = message.from;
  const Id to = message.to;
  if (message.kind == SentMessage::Kind::kPending)
    on_remark(absl::StrCat(from, " holds the query of ", to));
  if (message.kind == SentMessage::Kind::kBusy)
    on_remark(absl::StrCat(from, " refuses the query of ", to));
  if (!single_message_) return;
  if (message.kind == SentMessage::Kind::kQuery) on_remark(absl::StrCat(from, " queries ", to));
  if (message.kind == SentMessage::Kind::kPing) on_remark(absl::StrCat(from, " pings ", to));
  if (message.kind == SentMessage::Kind::kIgnored)
    on_remark(absl::StrCat(from, " does not answer ", to));
  if (message.kind == SentMessage::Kind::kNotify) on_remark(absl::StrCat(from, " notifies ", to));
}

void Transcript::on_remark(const std::string& remark) { out_ << "        " << remark << '\n'; }

}  // namespace chord
