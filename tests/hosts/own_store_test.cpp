#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "support/program.h"

namespace chord::test {
namespace {

using testing::HasSubstr;

const std::string kNodesProgram = "'" CHORD_FAULTY_NODES "' ";

TEST(OwnStore, TheExampleLosesNoPutThoughItsHistoryIsNotLinearizable) {
  const Sandbox box;
  const Outcome run = box.chord(
      "stress --seed 1 --nodes 5 --steps 4000 --churn 0.1 --keys 4 --replicas 2 --history h --json "
      "--scheduler random --exec '" CHORD_PYTHON " -BS " CHORD_SOURCE_DIR
      "/docs/examples/plain_store.py'");
  ASSERT_EQ(run.exit_code, 0) << run.out << run.err;
  EXPECT_GT(run.json()["failures"], 0);
  EXPECT_GT(run.json()["store"]["puts"], 0);
  EXPECT_EQ(box.chord("check h").exit_code, 1);
}

TEST(OwnStore, LostPutsAndFalseClaimsAreFoundAndShrunk) {
  for (const auto& [protocol, cause] :
       {std::pair("store-unshared", "Durability"), {"store-boastful", "Linearizability"}}) {
    const Sandbox box;
    const Outcome run = box.shell(kNodesProgram +
                                  "stress --nodes 5 --keys 2 --seed 1 --steps 20000 --churn 0.1 "
                                  "--scheduler random --json --protocol " +
                                  protocol);
    ASSERT_EQ(run.exit_code, 1) << run.out << run.err;
    EXPECT_EQ(run.json()["cause"]["property"], cause);
    EXPECT_THAT(box.read("chord-out/seed-1/scenario.txt"), HasSubstr("\nput n"));
    for (const char* command : {"run", "replay"})
      EXPECT_THAT(box.shell(kNodesProgram + command + " chord-out/seed-1").out, HasSubstr(cause));
  }
}

TEST(OwnStore, AClaimMayComeWhileAGetIsOpen) {
  const Sandbox box;
  box.write("node.sh", R"(read line; echo '{"members":[{"node":"1"}],"store":true}'
read line; echo '{}'
while read line; do echo '{"linearizable":true,"done":[{"token":0,"value":"9"}]}'; done)");
  box.write("s", "chord-hosts-scenario 1\njoin a id 1\nget a 5\nrun 1\n");
  EXPECT_THAT(box.chord("run s --exec 'sh node.sh'").out, HasSubstr("VIOLATED  Linearizability"));
}

TEST(OwnStore, OneHostIsLinearizableAndAnOnlyCopyMayBeLost) {
  const Sandbox box;
  const std::string start =
      "chord-hosts-scenario 1\nprotocol store-boastful\nbits 8\nsucc-list 1\nguard off\nreplicas "
      "1\n"
      "join a id 10\nsettle\nput a 5\nget a 5\nsettle\n";
  box.write("alone", start);
  EXPECT_EQ(box.shell(kNodesProgram + "run alone").exit_code, 0);
  box.write("lost", start + "join b id 20\njoin c id 30\nrun 20\nfail a\nget b 5\n");
  EXPECT_EQ(box.shell(kNodesProgram + "run lost").exit_code, 3);
}

}  // namespace
}  // namespace chord::test
