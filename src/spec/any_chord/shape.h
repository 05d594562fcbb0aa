// The shape of the graph that the members' first live successors form.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "spec/any_chord/settled.h"

namespace chord::any {

// Every member is on one ring, a straggler or stranded. Members are given by their index.
struct Shape {
  struct Ring {
    // From the lowest identifier on, in the order of the pointers.
    std::vector<std::size_t> members;
    // How often it goes round the identifiers. More than once makes it a loop.
    std::size_t turns = 0;
  };

  // The largest first. More than one is a split.
  std::vector<Ring> rings;
  // Members that have a live successor, but following it never leads back to them.
  std::vector<std::size_t> stragglers;
  // Members that have no live successor.
  std::vector<std::size_t> stranded;
};

Shape shape_of(Members members);

// "a split into 2 rings, of 5 and 3 members; 1 straggler outside them (17)"
std::string describe_shape(Members members, const Shape& shape, Spelling spell);

}  // namespace chord::any
