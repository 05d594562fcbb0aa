#include <initializer_list>
#include <utility>

#include "report/page.h"

namespace chord {
namespace {

Json dictionary(std::initializer_list<std::pair<const char*, const char*>> entries) {
  Json json;
  for (const auto& [name, definition] : entries) json[name] = definition;
  return json;
}

Json property_definitions() {
  return dictionary({
      {"OneLiveSuccessor", "every member's successor list names a live node"},
      {"SufficientPrincipals", "at least r + 1 members are principals"},
      {"NoDuplicates", "no ESL names a node twice"},
      {"OrderedSuccessorLists", "every ESL is in clockwise order"},
      {"AtLeastOneRing", "best successors form a cycle, called a ring"},
      {"AtMostOneRing", "best successors form no second ring"},
      {"OrderedRing", "the ring visits its members in identifier order"},
      {"ConnectedAppendages", "best successors lead every appendage to a ring"},
      {"Ideal", "every successor list and predecessor is exactly right"},
      {"OrderedMerges", "an appendage enters the ring at its place in the order"},
      {"OrderedAppendages", "an appendage's way to the ring is in identifier order"},
      {"ValidSuccessorList", "no list skips a live node that the member before lists"},
  });
}

Json cause_definitions() {
  return dictionary({
      {"Refinement", "a node took a step that the paper's protocol does not take in that state"},
      {"Deadlock", "nodes wait in a cycle for one another's answers, so none of them can go on"},
      {"Convergence", "left alone, the ring did not become Ideal and stay so"},
      {"Expectation", "an 'expect' line of the scenario was not true"},
      {"Lookup", "a lookup named a node that does not own the key"},
      {"EarlyAnnouncement", "the founder let nodes fail before there were r + 1 principals"},
      {"FalseSuspicion", "a node took a live node for dead, which the paper assumes none does"},
      {"Disconnected", "the live nodes no longer knew of one another, so no protocol could heal"},
      {"Linearizability",
       "no order of the puts and gets, each at one instant, gives these results"},
      {"Durability", "a put was acknowledged, and then no node had it or a later one"},
      {"Placement",
       "left alone, some key did not come to lie on just its owner and the next nodes"},
      {"DataRace", "two threads used the same memory at once, and one of them wrote to it"},
      {"Crash", "a node's code threw, aborted or exited, or the process died"},
      {"Hang", "a node's code did not return within the time that --watchdog allows"},
      {"LostLookup", "a lookup made while the ring changed was neither answered nor given up"},
      {"Routing", "a lookup takes more than 2 log2 N messages on average, in a ring of N"},
      {"Leave", "a host was asked to leave, and never said that it had"},
      {"Storm", "the nodes sent messages without end, though nothing new was asked of them"},
      {"Nondeterminism", "a failure did not replay, so the code depends on more than its inputs"},
  });
}

Json term_definitions() {
  return dictionary({
      {"principal", "a member that no ESL skips, by naming a node before it and then one after it"},
      {"ESL", "extended successor list: a member, followed by its successor list"},
      {"best successor", "the first live node in a member's successor list"},
      {"appendage", "a member that is on no ring"},
      {"prdc", "a member's predecessor"},
      {"succ", "a member's successor list, of r nodes"},
      {"healed", "after the fault the ring became Ideal and stayed so"},
      {"split", "there is no ring, several, or a member that cannot reach it"},
      {"disordered", "the ring is in one piece and does not become Ideal"},
      {"false suspicion", "a node took a live node for dead"},
  });
}

// A log may be of any Chord, so these do without the paper's terms.
Json log_definitions() {
  const Json causes = dictionary({
      {"Convergence",
       "once settled, each member's first live successor must be the next member, and its "
       "predecessor, if any are reported, the one before"},
      {"Lookup", "once settled, a lookup must find the key's owner"},
  });
  const Json terms = dictionary({
      {"settled", "repair should have finished, and no node has joined or failed since"},
      {"owner", "the first member at or after a key"},
      {"split", "first live successors form more than one ring"},
      {"loop", "a ring that goes round the identifiers more than once"},
      {"straggler", "a member that is on no ring, though it has a live successor"},
      {"prdc", "a member's predecessor"},
      {"succ", "a member's successor list"},
  });
  return {{"causes", causes}, {"terms", terms}};
}

}  // namespace

Json definitions_json() {
  return {{"properties", property_definitions()},
          {"causes", cause_definitions()},
          {"terms", term_definitions()},
          {"logs", log_definitions()}};
}

}  // namespace chord
