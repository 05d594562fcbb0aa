// A network whose state is unknown, as formulas. The steps and properties are written once over
// this, and an Encoding says whether its identifiers are a few or any number.
#pragma once

#include <optional>
#include <vector>

#include "prove/circuit.h"

namespace chord::prove {

// An identifier, by its place in its Encoding's table.
enum class Term : std::size_t {};
using Terms = std::vector<Term>;

// Identifiers, and the state of each node before the step. A dead node's pointers mean nothing.
class Encoding {
 public:
  Encoding(Circuit& of_circuit, std::size_t list_length) : circuit(of_circuit), r(list_length) {}
  Encoding(const Encoding&) = delete;
  Encoding& operator=(const Encoding&) = delete;
  virtual ~Encoding() = default;

  virtual Term fresh() = 0;
  virtual Term choose(Bit condition, Term if_true, Term if_false) = 0;
  virtual Term plus_one(Term id) = 0;
  virtual Bit less(Term one, Term other) = 0;
  Bit equal(Term one, Term other) { return circuit.all({!less(one, other), !less(other, one)}); }
  Bit between(Term from, Term id, Term to);

  enum Flag : std::uint8_t { kLive, kHasNewSucc, kFlags };
  virtual Bit flag(Flag flag, Term node) = 0;
  // The entries of the list follow kHead.
  enum Pointer : std::uint8_t { kPrdc, kNewSucc, kHead };
  virtual Term pointer(std::size_t pointer, Term node) = 0;

  Circuit& circuit;
  const std::size_t r;
};

struct NodeTerms {
  Bit live;
  Term prdc;
  Terms succ;
  // The node's next step is StabilizeFromPredecessor.
  Bit has_new_succ;
  Term new_succ;
};

class Network {
 public:
  explicit Network(Encoding& encoding) : ids(encoding), circuit(encoding.circuit) {}
  // Returns the network after a step changes one node. Do not call it again on the result.
  [[nodiscard]] Network with(Term node, NodeTerms state) const;

  [[nodiscard]] Bit live(Term node) const;
  [[nodiscard]] Term prdc(Term node) const;
  [[nodiscard]] Term succ(Term node, std::size_t place) const;
  [[nodiscard]] Terms list(Term node) const;
  [[nodiscard]] NodeTerms node(Term node) const;

  // In the methods below, `node` must be a member.
  [[nodiscard]] Bit has_live_successor(Term node) const;
  // The first live entry, or the last entry if none is live.
  [[nodiscard]] Term best_successor(Term node) const;
  [[nodiscard]] Bit skips(Term node, Term other) const;
  // Any newSucc lies between the node and its head. The paper's Invariant leaves this out.
  [[nodiscard]] Bit new_succ_fits(Term node) const;
  [[nodiscard]] Bit has_no_duplicates(Term node) const;
  [[nodiscard]] Bit has_ordered_list(Term node) const;
  // The node's head is live, and the rest of its list is a copy of the head's.
  [[nodiscard]] Bit copies_live_head(Term node) const;
  // `other` lies between the node and its head, or between the node's predecessor and the node.
  [[nodiscard]] Bit passes_over(Term node, Term other) const;

  Encoding& ids;
  Circuit& circuit;

 private:
  [[nodiscard]] Terms extended_list(Term node) const;

  std::optional<std::pair<Term, NodeTerms>> change_;
};

Bit same_list(Encoding& ids, const Terms& one, const Terms& other);

}  // namespace chord::prove
