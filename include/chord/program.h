#pragma once

namespace chord {

// The whole `chord` program, with any variants that have been registered. Call it from main, and
// return what it returns. It takes over SIGINT, SIGTERM and SIGPIPE.
int run_program(int argc, char** argv);

}  // namespace chord
