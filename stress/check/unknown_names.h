// Fields and ops that no format knows. Ignoring one can change the verdict if it is misspelt.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "check/trace_line.h"

namespace chord {

// Returns the known field that `name` is a misspelling or a synonym of, if any.
std::optional<TraceField> field_meant_by(std::string_view name);

// Whether the line has an op that says nothing of the ring, such as "put". One that may be a
// misspelt observation does not count, since passing over it would change the verdict.
bool is_off_topic(const TraceLine& line);

// Collects the fields that were ignored, to warn of them.
class UnknownFields {
 public:
  // Counts a use of the name. `describe_place()` is called only for its first use.
  template <class DescribePlace>
  void note(std::string_view name, const DescribePlace& describe_place) {
    for (Field& field : fields_) {
      if (field.name != name) continue;
      ++field.uses;
      return;
    }
    if (has_room_for(name)) fields_.push_back({std::string(name), describe_place()});
  }

  [[nodiscard]] std::vector<std::string> warnings() const;

 private:
  struct Field {
    std::string name;
    std::string first_place;
    std::uint64_t uses = 1;
  };

  bool has_room_for(std::string_view name);

  std::vector<Field> fields_;
  bool has_more_ = false;
};

}  // namespace chord
