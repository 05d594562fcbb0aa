#include "chord/program.h"

int main(int argc, char** argv) { return chord::run_program(argc, argv); }
