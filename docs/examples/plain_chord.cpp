// The chord program, with the node of plain_chord.h: plain_chord stress --protocol plain
#include "plain_chord.h"

#include <chord/program.h>

int main(int argc, char** argv) {
  if (!chord::register_node<plain::PlainChord>("plain").ok()) return 2;
  return chord::run_program(argc, argv);
}
