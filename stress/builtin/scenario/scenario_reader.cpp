#include <absl/container/flat_hash_set.h>
#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_replace.h>
#include <absl/strings/str_split.h>

#include <algorithm>
#include <charconv>
#include <map>
#include <span>

#include "builtin/run/starts.h"
#include "builtin/scenario/grammar.h"
#include "builtin/scenario/scenario.h"
#include "common/file_kind.h"
#include "registry/variants.h"
#include "spec/paper/properties.h"
#include "spec/steps/step.h"

namespace chord {
namespace {

using Words = std::span<const std::string>;

// Punctuation only separates, so that a state can be pasted from a result: "prdc 4, succ [1, 2]".
std::vector<std::string> words_of(std::string_view line) {
  const std::string text = absl::AsciiStrToLower(std::string(line.substr(0, line.find('#'))));
  return absl::StrSplit(absl::StrReplaceAll(text, {{"\u00a0", " "}}),
                        absl::ByAnyChar(" \t,;:=[](){}\"'"), absl::SkipEmpty());
}

// "1,000" is one number to some people, and two to others.
std::optional<std::string_view> grouped_number_in(std::string_view line) {
  line = line.substr(0, line.find('#'));
  constexpr std::string_view kDigits = "0123456789";
  for (std::size_t at = line.find(",0"); at != std::string_view::npos;
       at = line.find(",0", at + 1)) {
    const std::size_t end = std::min(line.find_first_not_of(kDigits, at + 1), line.size());
    const std::size_t begin = line.substr(0, at).find_last_not_of(kDigits) + 1;
    // In "005,010" the zeros are padding.
    if (end - at == 4 && begin < at && at - begin < 3) return line.substr(begin, end - begin);
  }
  return std::nullopt;
}

// "succ-list" for "succ_list" and "succlist", in which case has been lost.
std::string keyword(const std::string& word) {
  return word == "succ_list" || word == "succlist" ? "succ-list" : word;
}

bool is_none(const std::string& word) { return word == "none" || word == "null"; }

bool fits_form(const std::vector<std::string>& form, Words words) {
  if (form.back() == "LIST" ? words.size() < form.size() : words.size() != form.size())
    return false;
  for (std::size_t i = 0; i < form.size(); ++i) {
    if (!absl::ascii_isupper(static_cast<unsigned char>(form[i][0])) && form[i] != words[i])
      return false;
  }
  return true;
}

// Keeps the first error, so that the parsing code need not test for one at every word.
class ScenarioReader {
 public:
  explicit ScenarioReader(LineReader& lines) : lines_(lines) {}

  absl::StatusOr<Scenario> read(const std::optional<std::string>& protocol) {
    status_ = expect_kind(lines_, FileKind::kScenario);
    while (status_.ok()) {
      const std::optional<std::string_view> line = lines_.next();
      if (!line) break;
      const std::vector<std::string> words = words_of(*line);
      if (const auto grouped = grouped_number_in(*line)) {
        refuse(quote(*grouped) +
               " could be one number or two; drop the comma, or put a space after it");
      } else if (!words.empty()) {
        read_line(words);
      }
    }
    status_.Update(lines_.status());
    if (members_.empty()) refuse("there is no start state; give a 'ring' or 'node' line");
    if (status_.ok() && is_damaged(start_)) damage_ring();
    if (status_.ok() && !scenario_.pending.empty()) check_pending();
    if (protocol) scenario_.protocol = *protocol;
    if (status_.ok()) check_against_protocol();
    if (!status_.ok()) return status_;
    return std::move(scenario_);
  }

 private:
  void read_line(Words words) {
    const std::string first = keyword(words[0]);
    if (first == "bits" || first == "succ-list" || first == "protocol" || first == "version" ||
        first == "start" || first == "invariant" || first == "principals" || first == "store" ||
        first == "replicas")
      return read_setting(words);
    if (first == "ring" || first == "node" || first == "founder" || first == "contact" ||
        first == "pending") {
      if (!scenario_.instructions.empty())
        return refuse("the start state must come before the first command");
      if (scenario_.start_line == 0) scenario_.start_line = lines_.line_number();
      if (first == "founder") return read_founder(words);
      if (first == "contact") return read_contact(words);
      if (first == "pending") return read_pending(words);
      return first == "ring" ? read_ring(words) : read_node(words);
    }
    if (first != "fail" && first != "leave") return read_instruction(words);
    if (words.size() == 1) refuse("write '" + first + " NODE...'");
    for (const std::string& node : words.subspan(1))
      read_instruction(std::array<std::string, 2>{"fail", node});
  }

  void read_setting(Words words) {
    const std::string name = keyword(words[0]);
    if (words.size() != 2) return refuse(absl::StrCat("'", name, "' takes one value"));
    if (!setting_lines_.emplace(name, lines_.line_number()).second)
      return refuse(absl::StrCat("'", name, "' is given twice"));
    if (!scenario_.instructions.empty() || (name != "protocol" && !members_.empty())) {
      return refuse(absl::StrCat("'", name, "' must come before the start state and the commands"));
    }
    if (name == "bits") scenario_.bits = static_cast<int>(number(words[1], 1, 64, "bits"));
    if (name == "succ-list") scenario_.r = number(words[1], 1, kMaxSuccessors, "succ-list");
    if (name == "version" && words[1] != std::to_string(Scenario::kVersion)) {
      refuse(absl::StrCat("this is a scenario of version ", quote(words[1]),
                          "; this program reads version ", Scenario::kVersion));
    }
    if (name == "protocol") scenario_.protocol = words[1];
    if (name == "start") read_start(words[1]);
    if (name == "invariant" || name == "principals") read_claim(name, words[1]);
    if (name == "replicas") scenario_.replicas = number(words[1], 1, kMaxSuccessors + 1, "count");
    if (name == "store") read_store(words[1]);
  }

  void read_store(const std::string& name) {
    const std::optional<store::Design> design = store::design_called(name);
    if (!design) return refuse("unknown store " + quote(name) + "; use " + store::kDesignsInWords);
    scenario_.store = *design;
  }

  void read_claim(const std::string& name, const std::string& value) {
    if (name == "invariant" && value == "paper") return;
    if (name == "invariant" && value != "trial")
      return refuse("write 'invariant paper' or 'invariant trial'");
    if (scenario_.claim) return refuse("the trial invariant has no principals");
    scenario_.claim =
        name == "invariant" ? Claim{true, 0} : Claim{false, number(value, 0, 1000, "count")};
    claim_line_ = lines_.line_number();
  }

  void read_pending(Words words) {
    const auto* kind = words.size() == 4
                           ? std::find(Pending::kNames.begin(), Pending::kNames.end(), words[2])
                           : Pending::kNames.end();
    if (kind == Pending::kNames.end())
      return refuse("write 'pending NODE new-succ PEER', or notifier or new-prdc for new-succ");
    scenario_.pending.push_back({static_cast<Pending::Kind>(kind - Pending::kNames.begin()),
                                 identifier(words[1]), identifier(words[3])});
    pending_lines_.push_back(lines_.line_number());
  }

  void check_pending() {
    const std::vector<Member> members = start_members(scenario_);
    for (std::size_t i = 0; i < scenario_.pending.size(); ++i) {
      const auto [kind, node, peer] = scenario_.pending[i];
      const auto member = std::ranges::lower_bound(members, node, {}, &Member::id);
      std::string rejection;
      if (kind != Pending::Kind::kNewPrdc && !members_.contains(node)) {
        rejection = absl::StrCat(node, " is not in the start state");
      } else if (kind == Pending::Kind::kNewSucc &&
                 !between(node, peer, member->state.succ.front())) {
        rejection = absl::StrCat(peer, " does not lie between ", node, " and its head");
      }
      if (!rejection.empty())
        status_.Update(input_error(lines_.name(), pending_lines_[i], rejection));
    }
  }

  void read_start(const std::string& value) {
    constexpr std::array kStarts = {"ring", "single", "split", "loopy", "arbitrary"};
    const auto* start = std::find(kStarts.begin(), kStarts.end(), value);
    if (start == kStarts.end())
      return refuse("write 'start ring', or single, split, loopy or arbitrary");
    start_ = static_cast<Start>(start - kStarts.begin());
    scenario_.founding = start_ == Start::kSingle;
  }

  void damage_ring() {
    if (scenario_.ring.size() < fewest_members_of(start_)) {
      return status_.Update(input_error(lines_.name(), setting_lines_["start"],
                                        absl::StrCat("this start needs a 'ring' line of ",
                                                     fewest_members_of(start_), " or more")));
    }
    for (Member& member : arranged(start_, std::exchange(scenario_.ring, {}), scenario_.r, 1))
      scenario_.nodes.push_back(std::move(member));
  }

  void read_contact(Words words) {
    if (words.size() != 2) return refuse("write 'contact NODE'");
    if (!setting_lines_.emplace("contact", lines_.line_number()).second)
      return refuse("'contact' is given twice");
    scenario_.contact = identifier(words[1]);
    if (!members_.contains(*scenario_.contact))
      refuse("the contact must be in the start state above");
  }

  void read_ring(Words words) {
    if (!scenario_.ring.empty()) return refuse("'ring' is given twice");
    if (words.size() < 2) return refuse("write 'ring NODE...'");
    for (const std::string& word : words.subspan(1)) scenario_.ring.push_back(new_member(word));
    std::sort(scenario_.ring.begin(), scenario_.ring.end());
  }

  void read_node(Words words) {
    if (!fits_form({"node", "NODE", "prdc", "PEER", "succ", "LIST"}, words)) {
      return refuse("write 'node NODE prdc PEER succ LIST'");
    }
    Member member{new_member(words[1]), {}};
    if (!is_none(words[3])) member.state.prdc = identifier(words[3]);
    for (const std::string& word : words.subspan(5)) member.state.succ.push_back(identifier(word));
    if (member.state.succ.size() > scenario_.r) {
      refuse(absl::StrCat("the list has ", member.state.succ.size(), " entries, and succ-list is ",
                          scenario_.r));
    }
    if (partial_node_line_ == 0 && (!member.state.prdc || member.state.succ.size() < scenario_.r)) {
      partial_node_line_ = lines_.line_number();
    }
    scenario_.nodes.push_back(std::move(member));
  }

  void read_founder(Words words) {
    if (!fits_form({"founder", "NODE", "principals", "COUNT"}, words))
      return refuse("write 'founder NODE principals COUNT'");
    if (scenario_.founder) return refuse("'founder' is given twice");
    scenario_.founder = identifier(words[1]);
    scenario_.principals_needed = number(words[3], 2, 16 * (kMaxSuccessors + 1), "count");
    if (!members_.contains(*scenario_.founder))
      refuse("the founder must be in the start state above");
  }

  void read_instruction(Words words) {
    const bool begin_only = words[0] == "begin" && words.size() > 1;
    if (begin_only) words = words.subspan(1);
    std::vector<std::string> near_misses;
    for (std::size_t index = 0; index < kForms.size(); ++index) {
      const auto verb = static_cast<Verb>(index);
      const std::vector<std::string> form = absl::StrSplit(kForms[index], ' ');
      if (form[0] != words[0] || (begin_only && !may_follow_begin(verb))) continue;
      if (fits_form(form, words))
        return add_instruction({.verb = verb, .begin_only = begin_only}, form, words);
      near_misses.emplace_back(kForms[index]);
    }
    if (!near_misses.empty())
      return refuse(absl::StrCat("write '", absl::StrJoin(near_misses, "' or '"), "'"));
    refuse(absl::StrCat("unknown command ", quote(words[0]), "; use ",
                        begin_only
                            ? "join, step, rectify, meet, put, get, repair, reconcile, update or "
                              "flush after 'begin'"
                            : "join, fail, step, rectify, stabilize, settle, expect, check, begin, "
                              "deliver, finish, suspect, lose, lookup, mute, introduce, meet, ask, "
                              "poll, report, put, get or repair"));
  }

  void add_instruction(Instruction instruction, const std::vector<std::string>& form, Words words) {
    if (members_.empty())
      return refuse("a 'ring' or 'node' line must come before the first command");
    if (scenario_.instructions.size() == Scenario::kMaxInstructions)
      return refuse("a scenario has at most 10,000,000 commands");
    instruction.line = lines_.line_number();
    for (std::size_t i = 0; i < words.size(); ++i) {
      const std::string& role = form[std::min(i, form.size() - 1)];
      if (role == "PROPERTY") instruction.node = property(words[i]);
      if (role == "VALUE") instruction.value = number(words[i], 0, ~std::uint64_t{0}, "value");
      if (role == "NODE") instruction.node = identifier(words[i]);
      if (instruction.verb == Verb::kExpectPrdc && role == "PEER" && is_none(words[i])) continue;
      if (role == "PEER" || role == "KEY" || role == "LIST")
        instruction.operands.push_back(identifier(words[i]));
    }
    scenario_.instructions.push_back(std::move(instruction));
  }

  void check_against_protocol() {
    const auto refuse_at = [&](std::uint64_t line, const std::string& cause) {
      status_.Update(input_error(lines_.name(), std::max<std::uint64_t>(line, 1), cause));
    };
    const auto variant = make_variant(scenario_.protocol);
    if (!variant.ok())
      return refuse_at(setting_lines_["protocol"], std::string(variant.status().message()));
    if (scenario_.replicas > scenario_.r + 1)
      refuse_at(setting_lines_["replicas"], "there are at most succ-list + 1 replicas");
    const ProtocolFacts facts = facts_of(**variant);
    const bool has_other_invariant =
        !facts.keeps_invariant || healing::heals(**variant) || scenario_.founding;
    if (scenario_.claim && has_other_invariant)
      refuse_at(claim_line_, "this protocol or start has an invariant of its own");
    if (!facts.has_pending_steps && !pending_lines_.empty())
      refuse_at(pending_lines_.front(), "this protocol has no 'pending' lines");
    if (const std::string why = reason_to_reject_r(**variant, scenario_.r); !why.empty())
      refuse_at(setting_lines_["succ-list"], why);
    if (facts.has_every_pointer && partial_node_line_ != 0) {
      refuse_at(partial_node_line_,
                absl::StrCat("a member needs a predecessor and ", scenario_.r, " successors"));
    }
  }

  Id new_member(const std::string& word) {
    const Id id = identifier(word);
    if (!members_.insert(id).second) refuse(absl::StrCat(id, " is in the start state twice"));
    return id;
  }

  Id property(const std::string& word) {
    for (Id index = 0; index <= static_cast<Id>(Property::kIdeal); ++index) {
      if (absl::EqualsIgnoreCase(word, std::string(kPropertyNames.at(index)))) return index;
    }
    refuse("unknown property " + quote(word) + "; use one such as NoDuplicates or OrderedRing");
    return 0;
  }

  Id identifier(const std::string& word) {
    return number(word, 0, IdSpace{scenario_.bits}.max(), "identifier");
  }

  std::uint64_t number(const std::string& word, std::uint64_t low, std::uint64_t high,
                       const char* what) {
    const bool hex = word.starts_with("0x");
    const char* end = word.data() + word.size();
    std::uint64_t value = 0;
    const auto parsed = std::from_chars(word.data() + (hex ? 2 : 0), end, value, hex ? 16 : 10);
    if (parsed.ec == std::errc() && parsed.ptr == end && value >= low && value <= high)
      return value;
    refuse(absl::StrCat("bad ", what, " ", quote(word), "; use a whole number from ", low, " to ",
                        high));
    return low;
  }

  void refuse(const std::string& cause) { status_.Update(lines_.error(cause)); }

  LineReader& lines_;
  Scenario scenario_;
  std::uint64_t claim_line_ = 0;
  std::vector<std::uint64_t> pending_lines_;
  Start start_ = Start::kRing;
  absl::Status status_;
  absl::flat_hash_set<Id> members_;
  std::map<std::string, std::uint64_t> setting_lines_;
  std::uint64_t partial_node_line_ = 0;
};

}  // namespace

absl::StatusOr<Scenario> read_scenario(LineReader& reader,
                                       const std::optional<std::string>& protocol) {
  return ScenarioReader(reader).read(protocol);
}

}  // namespace chord
