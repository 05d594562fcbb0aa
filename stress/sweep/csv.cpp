#include "sweep/csv.h"

#include <absl/container/flat_hash_map.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_replace.h>

#include <functional>

#include "common/output_file.h"

namespace chord {
namespace {

using ScalarVisitor = std::function<void(const std::string& name, const Json& value)>;

void visit_scalars(const Json& json, const std::string& prefix, const ScalarVisitor& visit) {
  for (const auto& [key, value] : json.items()) {
    if (prefix.empty() && key == "warnings" && value.is_array()) {
      // The warnings share one column, however many a run has.
      visit(key, absl::StrJoin(value.get<std::vector<std::string>>(), "\n"));
    } else if (value.is_structured()) {
      visit_scalars(value, prefix + key + ".", visit);
    } else if (!value.is_null()) {
      visit(prefix + key, value);
    }
  }
}

std::string text_cell(std::string text) {
  // A spreadsheet would take such a cell for a formula, in quotes or not.
  if (text.find_first_of("=+-@\t\r\n") == 0) text.insert(text.begin(), '\'');
  if (text.find_first_of(",;\"\t\r\n") == std::string::npos) return text;
  return absl::StrCat("\"", absl::StrReplaceAll(text, {{"\"", "\"\""}}), "\"");
}

absl::Status write_rows(const std::string& path, const SweepPlan& plan,
                        const SweepResults& results) {
  std::vector<std::string> header;
  absl::flat_hash_map<std::string, std::size_t> columns;
  const auto add_column = [&](const std::string& name) {
    if (columns.try_emplace(name, header.size()).second) header.push_back(text_cell(name));
  };
  add_column("run");
  for (const auto& parameter : plan.parameters) add_column("parameters." + parameter.name);
  for (const char* name : {"seed", "verdict", "cause.property", "cause.step", "cause.message"})
    add_column(name);
  absl::Status status = results.visit([&](const Json& result) {
    visit_scalars(result, "", [&](const std::string& name, const Json&) { add_column(name); });
  });
  absl::StatusOr<OutputFile> file = OutputFile::create(path);
  if (!file.ok()) return file.status();
  file->write(absl::StrJoin(header, ",") + "\n");
  status.Update(results.visit([&](const Json& result) {
    std::vector<std::string> cells(header.size());
    visit_scalars(result, "", [&](const std::string& name, const Json& value) {
      cells[columns[name]] = value.is_string() ? text_cell(value) : value.dump();
    });
    file->write(absl::StrJoin(cells, ",") + "\n");
  }));
  status.Update(file->close());
  return status;
}

}  // namespace

absl::Status write_sweep_csv(const std::string& path, const SweepPlan& plan,
                             const SweepResults& results) {
  return replace_file(path, [&](const std::string& to) { return write_rows(to, plan, results); });
}

}  // namespace chord
