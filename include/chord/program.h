#pragma once

namespace chord {

// Runs the `chord` program, except `chord prove`, with any variants and nodes that have been
// registered. Call it from main, and return what it returns. It takes over SIGINT, SIGTERM and
// SIGPIPE.
int run_program(int argc, char** argv);

}  // namespace chord
