#pragma once

#include <absl/types/span.h>

#include <string>
#include <string_view>

#include "common/line_reader.h"
#include "spec/paper/wide_id.h"

namespace chord::hosts {

// Of both the scenario and the recording. Version 2 added commands, so one reader takes both.
inline constexpr int kFormatVersion = 2;

// Reads a file word by word. "#" begins a comment. An error is thrown, as an absl::Status that
// names the line.
class Words {
 public:
  explicit Words(LineReader& lines) : lines_(lines) {}

  // False at the end of the file.
  bool next_line();
  // The first line: the name of the format, and a version that this program reads.
  void expect_opener(const char* format);
  void expect_line(const char* first_word);
  void expect_end() const;

  [[nodiscard]] bool at_end() const { return rest_.empty() || rest_.starts_with('#'); }
  // Takes the next word if it is this one, in any letter case.
  bool take(std::string_view word);
  // The index of the next word.
  std::size_t choice(absl::Span<const char* const> words);
  std::uint64_t number(std::uint64_t low, std::uint64_t high);
  double share();
  WideId identifier(int bits);
  // Letters, digits, hyphens, dots and underscores.
  std::string name(std::size_t longest = 60);
  std::string_view until_comment() {
    const std::string_view all = rest();
    return all.substr(0, all.find('#'));
  }
  std::string_view rest() { return std::exchange(rest_, {}); }

  [[nodiscard]] std::uint64_t line_number() const { return lines_.line_number(); }
  [[noreturn]] void refuse(const std::string& cause) const { throw lines_.error(cause); }

 private:
  [[nodiscard]] std::string_view peek() const;
  std::string_view next();
  [[noreturn]] void refuse_word(std::string_view word, const std::string& wanted) const;

  LineReader& lines_;
  std::string_view rest_;
};

}  // namespace chord::hosts
