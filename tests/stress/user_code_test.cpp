// A user's code that throws, aborts, hangs or is not a function of its inputs.
#include <absl/strings/str_cat.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "chord/stress.h"
#include "support/program.h"

namespace chord::test {
namespace {

using testing::HasSubstr;

const std::string kFaulty = "'" CHORD_FAULTY_PROGRAM "' ";
const std::string kTinyRing = " --nodes 6 --succ-list 2 --bits 4 --churn 0.3 ";

struct Mishap {
  std::string protocol;
  std::string property;
  std::string words;

  friend std::ostream& operator<<(std::ostream& out, const Mishap& each) {
    return out << each.protocol;
  }
};

class UsersCode : public testing::TestWithParam<Mishap> {
 protected:
  static std::string watchdog() { return GetParam().property == "Hang" ? " --watchdog 200ms" : ""; }

  // The result of a command that must end in this mishap.
  nlohmann::json meet(const std::string& command) const {
    const Outcome run = box.shell(kFaulty + command + watchdog() + " --json");
    EXPECT_EQ(run.exit_code, 1) << command << run.err;
    nlohmann::json result = run.json();
    EXPECT_EQ(result["cause"]["property"], GetParam().property) << command;
    EXPECT_THAT(result["cause"]["message"].get<std::string>(),
                testing::ContainsRegex("^node [0-9]+, in [a-z_]+, .*" + GetParam().words));
    EXPECT_EQ(result["warnings"], nlohmann::json::array());
    return result;
  }

  Sandbox box;
};

TEST_P(UsersCode, EndsInAVerdictWithFilesThatShowItAgain) {
  const auto run =
      meet("stress --seed 5 --threads 3 --protocol " + GetParam().protocol + kTinyRing);
  EXPECT_EQ(run["seed"], 5);
  EXPECT_EQ(meet("replay chord-out/seed-5")["cause"], run["cause"]);
  EXPECT_GT(meet("run chord-out/seed-5")["cause"]["line"], 0);
  EXPECT_LE(run["scenario_commands"], 4);
  EXPECT_EQ(box.shell(kFaulty + "report chord-out/seed-5 -o page").exit_code, 0);
  EXPECT_THAT(box.shell(kFaulty + "report chord-out/seed-5/scenario.txt -o page" + watchdog()).err,
              HasSubstr("there is no page"));
}

TEST_P(UsersCode, EndsASearchInAVerdictWithAScenario) {
  const std::string flags = GetParam().protocol == "throws-waiting" ? " --messages" : "";
  const auto search = meet("explore --nodes 4 --protocol " + GetParam().protocol + flags);
  meet("run " + search["files"]["scenario"].get<std::string>());
}

INSTANTIATE_TEST_SUITE_P(
    Mishaps, UsersCode,
    testing::Values(Mishap{"throws", "Crash", "threw std::out_of_range: the list is too short"},
                    Mishap{"throws-waiting", "Crash", "threw int"},
                    Mishap{"aborts", "Crash", "signal 6"}, Mishap{"exits", "Crash", "called exit"},
                    Mishap{"segfaults", "Crash", "(signal 11|sanitizer)"},
                    Mishap{"spins", "Hang", "did not return within 200ms"},
                    Mishap{"blocks", "Hang", "did not return within 200ms"}));

TEST(UsersProgram, AnOverflowingStackIsACrash) {
  if (kUnderThreadSanitizer) GTEST_SKIP() << "its own stack of calls overflows first";
  const Outcome run =
      Sandbox().shell(kFaulty + "stress --protocol overflows --record off" + kTinyRing);
  EXPECT_THAT(run.out, testing::StartsWith("VIOLATED  Crash"));
}

TEST(UsersProgram, RecommendsCommandsUnderItsOwnNameThatWork) {
  const Sandbox box;
  box.write(
      "report",
      box.shell("ln -s " + kFaulty + "mine && ./mine stress --protocol flawed" + kTinyRing).out);
  EXPECT_EQ(box.shell("grep -o './mine r[a-z]* [^ ]*' report | bash | grep -c ^VIOLATED").out,
            "2\n")
      << box.read("report");
}

TEST(UsersProgram, AFailureThatDoesNotRepeatIsNondeterminismAndNothingIsRecommended) {
  const Sandbox box;
  const Outcome run = box.shell(kFaulty + "stress --protocol flaky --seed 1" + kTinyRing);
  EXPECT_EQ(run.exit_code, 1);
  EXPECT_THAT(run.out,
              testing::AllOf(testing::StartsWith("VIOLATED  Nondeterminism"),
                             HasSubstr("the fault seen was "), testing::Not(HasSubstr(" run:"))));
  EXPECT_FALSE(box.has("chord-out/seed-1/scenario.txt"));
  EXPECT_EQ(box.shell(kFaulty + "replay chord-out/seed-1").exit_code, 1);
  EXPECT_EQ(box.shell(kFaulty + "explore --protocol flaky --json").json()["cause"]["property"],
            "Nondeterminism");

  std::string ring = "succ-list 2\nprotocol flaky\nring";
  std::string commands;
  for (int i = 0; i < 900; ++i) absl::StrAppend(&ring, " ", 10 * i);
  for (int i = 0; i < 900; i += 3)
    absl::StrAppend(&commands, "\nfail ", 10 * i + 10, "\nstep ", 10 * i);
  box.write("s", ring + commands);
  EXPECT_EQ(box.shell(kFaulty + "run s --json").json()["cause"]["property"], "Nondeterminism");
}

TEST(UsersProgram, ASweepCountsEachMishapAndGoesOn) {
  const Sandbox box;
  const Outcome sweep = box.shell(kFaulty +
                                  "sweep --protocol throws,spins,sound --seeds 1 --steps 2000 "
                                  "--watchdog 200ms --out s" +
                                  kTinyRing);
  EXPECT_EQ(sweep.exit_code, 1) << sweep.err;
  std::map<std::string, nlohmann::json> causes;
  for (const auto& run : json_lines(box.shell("cat s/results-*").out))
    causes[run["protocol"]] = run["cause"].is_null() ? run["verdict"] : run["cause"]["property"];
  EXPECT_EQ(nlohmann::json(causes), R"({"throws":"Crash","spins":"Hang","sound":"held"})"_json);
}

TEST(UsersProgram, TimeInWhichTheProcessIsStoppedIsNoHang) {
  const Outcome run = Sandbox().shell(
      kFaulty + "stress --protocol sound --watchdog 100ms --duration 1s" + kTinyRing +
      "& for i in 1 2 3 4 5; do sleep 0.1; kill -STOP $!; sleep 0.2; kill -CONT $!; done; wait $!");
  EXPECT_EQ(run.exit_code, 0) << run.out;
}

class Throws final : public Variant {
 public:
  [[nodiscard]] std::string name() const override { return "throws"; }
  [[nodiscard]] bool drop_dead_successor(const Self& /*self*/) const override {
    throw std::out_of_range("mine");
  }
};

TEST(UsersProgram, FromTheLibraryAnExceptionReachesTheCaller) {
  ASSERT_TRUE(register_variant([] { return std::make_unique<Throws>(); }).ok());
  for (const Scheduler scheduler : {Scheduler::kThreads, Scheduler::kRandom}) {
    EXPECT_THROW(stress({.nodes = 8, .churn = 0.3, .protocol = "throws", .scheduler = scheduler})
                     .IgnoreError(),
                 std::out_of_range);
  }
}

}  // namespace
}  // namespace chord::test
