#include "cli/command.h"

namespace chord {

Command prove_command(Command::Run with_solver) {
  if (!with_solver) {
    with_solver = [](const Arguments& /*arguments*/) {
      return absl::UnimplementedError(
          "prove needs the `chord` program itself, built with CaDiCaL (libcadical-dev), and knows "
          "only the "
          "paper's steps; for a protocol of your own, use hunt");
    };
  }
  return {"prove",
          "Check the paper's inductive proof with a SAT solver, for networks of any size",
          {{"--succ-list", "R", "r, from 1 to 8 (3)"},
           {"--ids", "N", "check every state of N identifiers instead, up to 64"},
           {"--protocol", "NAME", "correct, join-unchecked or pad-last (correct)"},
           {"--invariant", "paper|trial",
            "the paper's Invariant, or its earlier try that fails (paper)"},
           {"--principals", "K", "how many the invariant asks for, 0 to 16 (r + 1)"},
           {"--out", "DIR", "where counterexamples go (chord-out)"}},
          {"chord prove", "chord prove --ids 9", "chord prove --principals 1"},
          std::move(with_solver)};
}

}  // namespace chord
