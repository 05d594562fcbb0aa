#include "check/trace_line.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_cat.h>
#include <simdjson.h>

#include <algorithm>
#include <cstring>
#include <utility>

#include "check/json_records.h"
#include "common/line_reader.h"
#include "formats/json_text.h"

namespace chord {
namespace {

namespace ondemand = simdjson::ondemand;

bool is_spelling_of(std::string_view lower, std::string_view any) {
  const auto is_joint = [](char c) { return c == '-' || c == '_' || c == ' '; };
  std::size_t at = 0;
  for (const char letter : lower) {
    const bool has_more = at < any.size();
    if (letter == '-') {
      if (has_more && is_joint(any[at])) ++at;
    } else if (!has_more || letter != absl::ascii_tolower(static_cast<unsigned char>(any[at++]))) {
      return false;
    }
  }
  return at == any.size();
}

// simdjson does not say where the text went wrong.
absl::Status why_not_json(std::string_view text) {
  ObjectScanner scanner;
  scanner.scan(text);
  if (scanner.deepest() > TraceLine::kMaxNesting) {
    return absl::InvalidArgumentError(
        absl::StrCat("the JSON is nested deeper than the limit of ", TraceLine::kMaxNesting));
  }
  // A line ending after a cut would be an error of its own, within a string.
  text = text.substr(0, text.find_last_not_of(" \t\r\n") + 1);
  const std::optional<std::size_t> position = find_json_error(text);
  if (!position)
    return absl::InvalidArgumentError("not valid JSON: it is not UTF-8; save it as that");
  if (*position == text.size()) {
    return absl::OutOfRangeError(
        "the line ends before its JSON object does: it is cut short, or the object is spread over "
        "several lines");
  }
  constexpr std::size_t kContextBytes = 20;
  return absl::InvalidArgumentError(
      "not valid JSON near " +
      quote(text.substr(*position - std::min(*position, kContextBytes), 2 * kContextBytes)));
}

}  // namespace

std::optional<std::size_t> find_name(std::span<const std::string_view> names,
                                     std::string_view name) {
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (names[i] == name) return i;
  }
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (is_spelling_of(names[i], name)) return i;
  }
  return std::nullopt;
}

// simdjson's On Demand parser keeps a number's digits and shows repeated keys, but checks only what
// it is asked for. So every value is visited, wanted or not. Each read_ returns false on bad JSON.
class TraceLine::Parser {
 public:
  [[gnu::flatten]] bool read_line(std::string_view text, TraceLine& line) {
    const std::size_t padded_size = text.size() + simdjson::SIMDJSON_PADDING;
    if (text_.size() < padded_size) text_.resize(padded_size);
    std::memcpy(text_.data(), text.data(), text.size());
    // Where a bracket is left open the parser takes this byte for a token, and a comma from an
    // earlier line would lead it out of bounds.
    text_[text.size()] = '\0';
    has_escapes_ = text.find('\\') != std::string_view::npos;
    repeated_field_ = {};
    ondemand::document document;
    ondemand::object object;
    if (failed(parser_.iterate(text_.data(), text.size(), text_.size()).get(document)) ||
        failed(document.get_object().get(object))) {
      return false;
    }
    for (auto next : object) {
      if (failed(next.error()) || !read_field(next.value_unsafe(), line)) return false;
    }
    return document.current_location().error() == simdjson::OUT_OF_BOUNDS;
  }

  // Empty unless a field was given twice.
  [[nodiscard]] std::string_view repeated_field() const { return repeated_field_; }

 private:
  using Type = TraceValue::Type;

  static bool failed(simdjson::error_code error) { return error != simdjson::SUCCESS; }

  // `key` is followed by its closing quote, and at last by the parser's padding.
  static std::optional<std::size_t> find_exact_field(const char* key) {
    // Unrolled, these are comparisons of single words.
#pragma GCC unroll 32
    for (std::size_t i = 0; i < kTraceFieldNames.size(); ++i) {
      const std::string_view known = kTraceFieldNames[i];
      if (std::memcmp(key, known.data(), known.size()) == 0 && key[known.size()] == '"') return i;
    }
    return std::nullopt;
  }

  bool read_field(ondemand::field& field, TraceLine& line) {
    std::string_view name;
    std::optional<std::size_t> index = find_exact_field(field.key().raw());
    if (index) {
      name = kTraceFieldNames[*index];
    } else {
      if (!read_key(field, name)) return false;
      index = find_name(kTraceFieldNames, name);
    }
    if (!index) {
      line.unknown_fields_.push_back(name);
      return read_value(field.value(), 1, line.unknown_values_.emplace_back(), nullptr);
    }
    const auto known = static_cast<TraceField>(*index);
    TraceValue& value = line.fields_[*index];
    // A logging library may put its own "time" or "message" before the program's.
    if (value.type != Type::kAbsent && known != TraceField::kTime && known != TraceField::kMessage)
      repeated_field_ = name;
    return read_value(field.value(), 1, value, known == TraceField::kSucc ? &line.succ_ : nullptr);
  }

  bool read_key(ondemand::field& field, std::string_view& name) const {
    const char* begin = field.key().raw();
    if (has_escapes_)
      return !failed(field.unescaped_key().get(name)) || read_as_written(begin - 1, name);
    const char* end = begin;
    while (*end != '"') ++end;
    name = {begin, end};
    return true;
  }

  // For a string that cannot be decoded, as one with half a surrogate pair cannot.
  [[gnu::noinline]] bool read_as_written(const char* quote, std::string_view& out) const {
    const std::optional<std::string_view> written =
        string_as_written({quote, text_.data() + text_.size()});
    out = written.value_or("");
    return written.has_value();
  }

  // `depth` is the level that holds the value. A list's entries go to `entries`, if that is given.
  bool read_value(ondemand::value& value, std::size_t depth, TraceValue& out,
                  std::vector<TraceValue>* entries) {
    std::string_view token = value.raw_json_token();
    while (!token.empty() && is_blank(token.back())) token.remove_suffix(1);
    if (token.empty()) return false;
    if (token.front() == '"') {
      out.type = Type::kString;
      if (has_escapes_)
        return !failed(value.get_string().get(out.text)) || read_as_written(token.data(), out.text);
      out.text = token.substr(1, token.size() - 2);
      return !failed(value.get_raw_json_string().error());
    }
    if (token.front() == '[') {
      out = {Type::kList, "[...]"};
      return depth < kMaxNesting && read_list(value, depth + 1, entries);
    }
    if (token.front() == '{') {
      out = {Type::kObject, "{...}"};
      return depth < kMaxNesting && read_object(value, depth + 1);
    }
    if (is_json_number(token)) {
      out = {Type::kNumber, token};
      return true;
    }
    out = {token == "null" ? Type::kNull : Type::kBoolean, token};
    return token == "null" || token == "true" || token == "false";
  }

  bool read_list(ondemand::value& value, std::size_t depth, std::vector<TraceValue>* entries) {
    ondemand::array list;
    if (failed(value.get_array().get(list))) return false;
    for (auto next : list) {
      TraceValue unwanted;
      if (failed(next.error()) ||
          !read_value(next.value_unsafe(), depth, entries ? entries->emplace_back() : unwanted,
                      nullptr)) {
        return false;
      }
    }
    return true;
  }

  [[gnu::noinline]] bool read_object(ondemand::value& value, std::size_t depth) {
    ondemand::object object;
    if (failed(value.get_object().get(object))) return false;
    for (auto next : object) {
      ondemand::field field;
      std::string_view name;
      TraceValue unwanted;
      if (failed(std::move(next).get(field)) || !read_key(field, name) ||
          !read_value(field.value(), depth, unwanted, nullptr)) {
        return false;
      }
    }
    return true;
  }

  static bool is_blank(char c) { return c == ' ' || c == '\t' || c == '\n' || c == '\r'; }

  ondemand::parser parser_;
  std::vector<char> text_;
  // If the line has no escapes, its strings are used in place.
  bool has_escapes_ = false;
  std::string_view repeated_field_;
};

TraceLine::TraceLine() : parser_(std::make_unique<Parser>()) {}
TraceLine::TraceLine(TraceLine&&) noexcept = default;
TraceLine& TraceLine::operator=(TraceLine&&) noexcept = default;
TraceLine::~TraceLine() = default;

absl::Status TraceLine::parse(std::string_view text) {
  if (!text.starts_with('{')) {
    return absl::InvalidArgumentError("each line must be one JSON object, not " + quote(text));
  }
  for (TraceValue& field : fields_) {
    if (field.type != TraceValue::Type::kAbsent) field = {};
  }
  succ_.clear();
  unknown_fields_.clear();
  unknown_values_.clear();
  if (!parser_->read_line(text, *this)) return why_not_json(text);
  if (parser_->repeated_field().empty()) return absl::OkStatus();
  return absl::InvalidArgumentError("the field " + quote(parser_->repeated_field()) +
                                    " is given twice");
}

TraceValue TraceLine::extra(std::string_view name) const {
  for (std::size_t i = unknown_values_.size(); i-- > 0;) {
    if (is_spelling_of(name, unknown_fields_[i])) return unknown_values_[i];
  }
  return {};
}

std::string_view TraceLine::extra_text(std::string_view name) const {
  const TraceValue value = extra(name);
  return value.type == TraceValue::Type::kString ? value.text : std::string_view();
}

bool TraceLine::is_init() const {
  const TraceValue& op = (*this)[TraceField::kOp];
  return op.is_given() && is_spelling_of("init", op.text);
}

}  // namespace chord
