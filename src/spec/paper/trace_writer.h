#pragma once

#include <absl/status/status.h>

#include <string>
#include <string_view>

#include "common/output_file.h"
#include "spec/paper/standard.h"
#include "spec/steps/step.h"

namespace chord {

inline constexpr std::string_view kTraceFormat = "chord-trace";
inline constexpr int kTraceVersion = 1;

// Writes a trace as JSON Lines. The lines hold only digits and fixed names, and there are millions
// a second, so they are put together here and not by a JSON library.
class TraceWriter {
 public:
  // Writes the header at once. `variant` is a Variant's name.
  TraceWriter(OutputFile file, const Standard& standard, std::string_view variant);

  void write_start(const Member& member);
  void write(const Step& step);

  [[nodiscard]] const absl::Status& status() const { return file_.status(); }
  void flush();
  absl::Status close();

 private:
  void add_id(Id id);
  void add_state(std::optional<Id> prdc, std::span<const Id> succ);
  void end_line();

  OutputFile file_;
  std::string buffer_;
};

}  // namespace chord
