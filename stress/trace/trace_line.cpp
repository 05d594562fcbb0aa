#include "trace/trace_line.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_cat.h>

#include <algorithm>
#include <charconv>
#include <nlohmann/json.hpp>
#include <utility>

#include "common/line_reader.h"

namespace chord {

std::optional<std::size_t> find_name(std::span<const std::string_view> names,
                                     std::string_view name) {
  const auto same_letter = [](char lower, char any) {
    return lower == absl::ascii_tolower(static_cast<unsigned char>(any));
  };
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (std::ranges::equal(names[i], name, same_letter)) return i;
  }
  return std::nullopt;
}

// Takes the parser's events. A parsed document would round large numbers and hide repeated keys.
// Each event returns false to stop the parser.
class TraceLine::Collector {
 public:
  Collector(TraceLine& line, std::string_view text) : line_(line), text_(text) {}

  bool null() { return keep(Type::kNull, "null"); }
  bool boolean(bool value) { return keep(Type::kScalar, value ? "true" : "false"); }
  bool string(const std::string& value) { return keep(Type::kScalar, value); }
  bool number_float(double /*rounded*/, const std::string& written) { return string(written); }
  // Only numbers with a minus sign come here, -0 among them.
  bool number_integer(std::int64_t value) {
    return string(value == 0 ? "-0" : std::to_string(value));
  }
  bool number_unsigned(std::uint64_t value) {
    std::array<char, 20> digits{};
    char* end = std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr;
    return keep(Type::kScalar, {digits.data(), end});
  }
  static bool binary(const nlohmann::json::binary_t& /*never in text*/) { return false; }

  bool start_object(std::size_t /*size*/) { return keep(Type::kObject, "{...}") && descend(); }
  bool start_array(std::size_t /*size*/) { return keep(Type::kList, "[...]") && descend(); }
  bool end_object() { return ascend(); }
  bool end_array() { return ascend(); }

  bool key(const std::string& name) {
    if (depth_ > 1) return true;
    const std::optional<std::size_t> known = find_name(kTraceFieldNames, name);
    field_ = known ? &line_.fields_[*known] : nullptr;
    if (field_ == nullptr || field_->type == Type::kAbsent) return true;
    return refuse("the field " + quote(name) + " is given twice");
  }

  bool parse_error(std::size_t position, const std::string& /*token*/,
                   const std::exception& /*error*/) {
    if (position > text_.size()) {
      return refuse(
          "the line ends before its JSON object does: it is cut short, or the object "
          "is spread over several lines");
    }
    constexpr std::size_t kContextBytes = 20;
    return refuse(
        "not valid JSON near " +
        quote(text_.substr(position - std::min(position, kContextBytes), 2 * kContextBytes)));
  }

  [[nodiscard]] const absl::Status& status() const { return status_; }

 private:
  using Type = TraceValue::Type;

  bool keep(Type type, std::string_view text) {
    if (TraceValue* value = destination()) {
      value->type = type;
      value->text.assign(text);
    }
    return true;
  }

  TraceValue* destination() {
    if (depth_ == 1) return field_;
    if (depth_ != 2 || field_ != &line_[TraceField::kSucc]) return nullptr;
    if (line_.succ_size_ == line_.succ_.size()) line_.succ_.emplace_back();
    return &line_.succ_[line_.succ_size_++];
  }

  bool descend() {
    return ++depth_ <= kMaxNesting ||
           refuse(absl::StrCat("the JSON is nested deeper than the limit of ", kMaxNesting));
  }

  bool ascend() {
    --depth_;
    return true;
  }

  bool refuse(const std::string& cause) {
    status_ = absl::InvalidArgumentError(cause);
    return false;
  }

  TraceLine& line_;
  std::string_view text_;
  std::size_t depth_ = 0;
  // Null within an unknown field.
  TraceValue* field_ = nullptr;
  absl::Status status_;
};

absl::Status TraceLine::parse(std::string_view text) {
  if (!text.starts_with('{')) {
    return absl::InvalidArgumentError("each line must be one JSON object, not " + quote(text));
  }
  for (TraceValue& field : fields_) field.type = TraceValue::Type::kAbsent;
  succ_size_ = 0;
  Collector collector(*this, text);
  nlohmann::json::sax_parse(text.begin(), text.end(), &collector);
  return collector.status();
}

}  // namespace chord
