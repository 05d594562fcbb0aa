#pragma once

#include <absl/container/btree_map.h>

#include "common/output_file.h"
#include "spec/linearizability/operation.h"

namespace chord {

inline constexpr std::string_view kHistoryFormat = "chord-history";
inline constexpr int kHistoryVersion = 1;

// Writes each operation as it ends. Its errors name the flag --history.
class HistoryWriter {
 public:
  // Empty for an empty path.
  static absl::StatusOr<std::optional<HistoryWriter>> create(const std::string& path);

  // What has had no effect and no answer is left out.
  void take(history::Stage stage, const history::Operation& operation);
  void write(const history::Operation& operation);

  [[nodiscard]] absl::Status status() const;
  absl::Status flush();
  // The outcome of a put that is still open is unknown.
  absl::Status close();

 private:
  explicit HistoryWriter(OutputFile file) : file_(std::move(file)) {}

  OutputFile file_;
  // By key and value.
  absl::btree_map<std::pair<std::string, std::string>, history::Operation> open_puts_;
};

}  // namespace chord
