// A chord program that knows the planted nodes: planted stress --protocol planted-none
#include <chord/program.h>

#include <string>

#include "bugs.h"
#include "planted_node.h"
#include "recursive_bugs.h"
#include "recursive_node.h"

int main(int argc, char** argv) {
  for (const auto& [name, bug] : planted::kVariants) {
    const std::string protocol = "planted-" + std::string(name);
    if (!chord::register_node<planted::PlantedNode>(protocol, bug).ok()) return 2;
  }
  for (const auto& [name, bug] : recursive::kVariants) {
    const std::string protocol = "recursive-" + std::string(name);
    if (!chord::register_node<recursive::RecursiveNode>(protocol, bug).ok()) return 2;
  }
  return chord::run_program(argc, argv);
}
