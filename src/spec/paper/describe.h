// States and steps in the protocol's words.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <string>

#include "spec/paper/wide_id.h"
#include "spec/steps/step.h"

namespace chord {

// "the predecessor" for 0, then "the 1st successor", "the 2nd successor" and so on.
inline std::string pointer_name(std::size_t place) {
  if (place == 0) return "the predecessor";
  constexpr std::array kEndings = {"th", "st", "nd", "rd"};
  const std::size_t ending = place % 10 < kEndings.size() && place / 10 % 10 != 1 ? place % 10 : 0;
  return "the " + std::to_string(place) + kEndings.at(ending) + " successor";
}

// "[3, 0]"
template <class List>
std::string describe_list(const List& list) {
  std::string text = "[";
  for (const auto& id : list) text += (text.size() > 1 ? ", " : "") + to_text(id);
  return text + "]";
}

template <class Identifier>
std::string describe_prdc(const std::optional<Identifier>& prdc) {
  return prdc ? to_text(*prdc) : "none";
}

// "prdc 2, succ [3, 0]"
template <class Identifier>
std::string describe_state(const BasicState<Identifier>& state) {
  return "prdc " + describe_prdc(state.prdc) + ", succ " + describe_list(state.succ);
}

// "stabilize-from-successor 10, peer 20: succ [20, 30] -> [20, 25]"
template <class Identifier>
std::string describe_change(const BasicStep<Identifier>& step,
                            const std::optional<BasicState<Identifier>>& before) {
  std::string text = std::string(name_of(step.op)) + " " + to_text(step.node);
  if (step.op == Op::kFail) return text;
  text +=
      ", peer " + to_text(step.peer) + (step.silence == Silence::kNone ? ": " : ", timed out: ");
  const BasicState<Identifier> after = step.state();
  if (!before) return text + describe_state(after);
  if (*before == after) return text + "no change";
  if (before->prdc != after.prdc) {
    text += "prdc " + describe_prdc(before->prdc) + " -> " + describe_prdc(after.prdc);
    if (before->succ == after.succ) return text;
    text += ", ";
  }
  return text + "succ " + describe_list(before->succ) + " -> " + describe_list(after.succ);
}

// "4 joined through 2 and took the list [3, 0]"
template <class Identifier>
std::string describe_step(const BasicStep<Identifier>& step) {
  const std::string node = to_text(step.node);
  const std::string peer = to_text(step.peer);
  const std::string list = describe_list(step.succ);
  switch (step.op) {
    case Op::kJoin: return node + " joined through " + peer + " and took the list " + list;
    case Op::kFail: return node + " failed";
    case Op::kRectify:
      return node + " was notified by " + peer + " and has the predecessor " +
             describe_prdc(step.prdc);
    case Op::kFlush:
      return node + " tested its predecessor " + peer + " and has " + describe_prdc(step.prdc);
    default: break;
  }
  const char* outcome = step.silence == Silence::kNone ? "" : ", got no answer";
  return node + " queried " + peer + " in " + std::string(name_of(step.op)) + outcome +
         " and has the list " + list;
}

}  // namespace chord
