#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <span>
#include <vector>

#include "chord/identifier.h"

namespace chord::bootstrap {

class FounderEffects {
 public:
  // Tells the node that it may join.
  virtual void admit(Id node) = 0;
  // Asks the node to report its list, once its state is defined.
  virtual void poll(Id node) = 0;
  // Tells the node that monitoring is over, and that it may join if it has not.
  virtual void announce(Id node) = 0;

 protected:
  ~FounderEffects() = default;
};

// The first node's watch over a network that grows from it, as a pure state machine.
//
// Lists reported at different moments prove nothing: a node that has reported can still copy a
// skip from one that mends it before reporting. So the founder polls everyone twice. If no node
// changed between its two reports, all the lists were there at once between the two waves. A node
// must be admitted before it joins, and nobody is admitted during a pair of waves, so there was no
// other list. Without failures a principal stays one, so what was true then is true now.
class Founder {
 public:
  // The founder's whole state between two pairs of waves.
  struct Saved {
    // Every admitted node, the founder included.
    std::vector<Id> admitted;
    std::vector<Id> waiting{};
    bool saw_change = false;
  };

  Founder(const Saved& saved, std::size_t principals_needed);
  [[nodiscard]] Saved saved() const;

  void on_request(Id node, FounderEffects& effects);
  // Begins a pair of waves, unless one is under way.
  void on_tick(FounderEffects& effects);
  // `version` counts the node's changes. `succ` is empty for a node that has not joined.
  void on_report(Id node, std::uint64_t version, std::span<const Id> succ, FounderEffects& effects);

  [[nodiscard]] bool is_polling() const { return reports_due_ > 0; }
  [[nodiscard]] bool has_announced() const { return announced_; }

 private:
  struct Report {
    std::uint64_t version = 0;
    std::vector<Id> succ;
  };

  void poll_everyone(FounderEffects& effects);
  void conclude(FounderEffects& effects);
  [[nodiscard]] std::size_t count_principals() const;

  std::size_t needed_;
  // The latest report of every admitted node.
  std::map<Id, Report> reports_;
  std::vector<Id> waiting_;
  std::size_t reports_due_ = 0;
  bool second_wave_ = false;
  bool changed_ = false;
  bool announced_ = false;
};

}  // namespace chord::bootstrap
