#include "check/record_reader.h"

#include <absl/strings/numbers.h>
#include <absl/strings/str_cat.h>

#include "spec/paper/trace_writer.h"

namespace chord {
namespace {

constexpr std::array<std::string_view, 2> kFormats = {kTraceFormat, kObservationsFormat};
constexpr std::array kVersions = {kTraceVersion, kObservationsVersion};
constexpr const char* kNoHeader =
    R"(no header; a trace begins with a line such as {"format":"chord-trace","version":1,)"
    R"("bits":160,"r":3}, and a log of states with {"format":"chord-observations","version":1,)"
    R"("bits":160}. A store's history begins with {"format":"chord-history","version":1})";

// Null, or what a language prints for it in a string.
bool is_no_node(const TraceValue& value) {
  static constexpr std::array<std::string_view, 3> kWords = {"none", "null", "nil"};
  if (!value.is_given() || value.text.empty()) return true;
  return (value.text.front() == 'n' || value.text.front() == 'N') && find_name(kWords, value.text);
}

}  // namespace

LogFormat format_of(RecordStream& records) {
  if (!records.advance()) return LogFormat::kTrace;
  records.step_back();
  return static_cast<LogFormat>(
      find_name(kFormats, records.line()[TraceField::kFormat].text).value_or(0));
}

void RecordReader::read_headers(LogFormat format, std::optional<IdBase> ids,
                                absl::FunctionRef<bool(bool is_first)> read_rest) {
  if (!advance() || !line()[TraceField::kFormat].is_given()) return refuse(kNoHeader);
  const std::string first_file(records_.place().file);
  bits_ = read_format_and_bits(format);
  read_rest(true);
  const std::optional<IdBase> base = read_id_base();
  while (advance()) {
    if (!records_.is_merged() || !line().is_header()) {
      step_back();
      break;
    }
    if (find_name(kFormats, line()[TraceField::kFormat].text) != static_cast<std::size_t>(format) ||
        read_format_and_bits(format) != bits_ || !read_rest(false) || read_id_base() != base) {
      refuse("this header differs from that of " + first_file);
    }
  }
  notation_ = IdNotation(bits_, ids ? ids : base);
}

int RecordReader::read_format_and_bits(LogFormat format) {
  const auto index = static_cast<std::size_t>(format);
  if (const TraceValue& name = line()[TraceField::kFormat];
      find_name(kFormats, name.text) != index) {
    refuse(TraceField::kFormat, name,
           "is not " + std::string(kTraceFormat) + " or " + std::string(kObservationsFormat));
  }
  const TraceValue& version = required(TraceField::kVersion);
  if (version.text != std::to_string(kVersions.at(index))) {
    refuse(TraceField::kVersion, version,
           absl::StrCat("is not supported; this program reads version ", kVersions.at(index)));
  }
  const std::size_t bits = read_count(TraceField::kBits, WideId::kBits);
  return status_.ok() ? static_cast<int>(bits) : WideId::kBits;
}

std::optional<IdBase> RecordReader::read_id_base() {
  const TraceValue& ids = line()[TraceField::kIds];
  if (!ids.is_given()) return std::nullopt;
  const std::optional<IdBase> base = id_base_named(ids.text);
  if (!base && warnings_.empty())
    warnings_.push_back("\"ids\": " + quote(ids.text) +
                        " is neither hex nor decimal, and is ignored");
  return base;
}

std::vector<std::string> RecordReader::warnings() const {
  std::vector<std::string> all = records_.warnings();
  all.insert(all.end(), warnings_.begin(), warnings_.end());
  return all;
}

bool RecordReader::advance() {
  if (!status_.ok()) return false;
  if (records_.advance()) return true;
  status_ = records_.status();
  return false;
}

void RecordReader::explain_cut(std::string_view consequence) {
  if (!absl::IsDataLoss(status_)) return;
  status_ = absl::DataLossError(absl::StrCat(status_.message(), "; ", std::string(consequence)));
}

const TraceValue& RecordReader::required(TraceField field) {
  const TraceValue& value = line()[field];
  if (value.type == TraceValue::Type::kAbsent) refuse_as_missing(field);
  return value;
}

void RecordReader::refuse_as_missing(TraceField field) {
  std::string cause = "the field " + quoted_name(field) + " is missing";
  for (const std::string_view name : line().unknown_fields()) {
    if (field_meant_by(name) != field) continue;
    return refuse(cause + "; write that for " + quote(name));
  }
  refuse(cause);
}

std::size_t RecordReader::read_count(TraceField field, std::size_t most) {
  const TraceValue& value = required(field);
  std::size_t count = 0;
  if (!absl::SimpleAtoi(std::string(value.text), &count) || count < 1 || count > most) {
    refuse(field, value, absl::StrCat("is not a whole number from 1 to ", most));
  }
  return count;
}

void RecordReader::read_id(TraceField field, const TraceValue& value, WideId& id) {
  const bool is_string = value.type == TraceValue::Type::kString;
  if (!notation_.read(value.text, is_string, id)) [[unlikely]]
    refuse(field, value, notation_.reason_to_reject(value.text, is_string));
}

void RecordReader::read_key(const TraceValue& value, WideId& key) {
  const bool is_string = value.type == TraceValue::Type::kString;
  if (!notation_.parse(value.text, is_string, key)) [[unlikely]]
    refuse(TraceField::kKey, value, notation_.reason_to_reject(value.text, is_string));
}

void RecordReader::read_optional_id(TraceField field, std::optional<WideId>& id) {
  const TraceValue& value = line()[field];
  if (is_no_node(value)) return id.reset();
  read_id(field, value, id.emplace());
}

std::span<const WideId> RecordReader::read_succ() {
  // Null stands for an empty list, or for an empty place in one.
  const TraceValue& list = required(TraceField::kSucc);
  if (list.is_given() && list.type != TraceValue::Type::kList) {
    refuse(TraceField::kSucc, list, "is not a list of identifiers");
  }
  succ_.clear();
  for (const TraceValue& entry : line().succ()) {
    if (status_.ok() && !is_no_node(entry)) read_id(TraceField::kSucc, entry, succ_.emplace_back());
  }
  return succ_;
}

void RecordReader::refuse(std::string_view cause) {
  if (status_.ok()) status_ = records_.error(cause);
}

void RecordReader::refuse(TraceField field, const TraceValue& value, std::string_view complaint) {
  refuse(quoted_name(field) + ": " + quote(value.text) + " " + std::string(complaint));
}

}  // namespace chord
