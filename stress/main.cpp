#include "cli/command.h"

#ifdef CHORD_HAS_SOLVER
#include "prove/command.h"

int main(int argc, char** argv) {
  return chord::run_program(argc, argv, chord::prove::run_command);
}
#else
int main(int argc, char** argv) { return chord::run_program(argc, argv, nullptr); }
#endif
