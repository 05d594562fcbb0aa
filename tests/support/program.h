// Runs the `chord` program as a user would.
#pragma once

#include <filesystem>
#include <nlohmann/json.hpp>
#include <string>
#include <vector>

namespace chord::test {

#if defined(__SANITIZE_THREAD__)
inline constexpr bool kUnderThreadSanitizer = true;
#elif defined(__has_feature)
inline constexpr bool kUnderThreadSanitizer = __has_feature(thread_sanitizer);
#else
inline constexpr bool kUnderThreadSanitizer = false;
#endif

#if defined(__SANITIZE_ADDRESS__)
inline constexpr bool kUnderAddressSanitizer = true;
#elif defined(__has_feature)
inline constexpr bool kUnderAddressSanitizer = __has_feature(address_sanitizer);
#else
inline constexpr bool kUnderAddressSanitizer = false;
#endif

struct Outcome {
  int exit_code = 0;
  std::string out;
  std::string err;

  [[nodiscard]] nlohmann::json json() const;
};

// An empty folder that is removed afterwards. Commands run inside it.
class Sandbox {
 public:
  Sandbox();
  Sandbox(const Sandbox&) = delete;
  Sandbox& operator=(const Sandbox&) = delete;
  ~Sandbox();

  // A bash command line, in which `chord` is the program under test.
  [[nodiscard]] Outcome shell(const std::string& command) const;
  [[nodiscard]] Outcome chord(const std::string& arguments) const {
    return shell("chord " + arguments);
  }

  [[nodiscard]] std::string path(const std::string& name) const { return folder_ / name; }
  void write(const std::string& name, const std::string& bytes) const;
  [[nodiscard]] std::string read(const std::string& name) const;
  [[nodiscard]] bool has(const std::string& name) const {
    return std::filesystem::exists(folder_ / name);
  }

 private:
  std::filesystem::path folder_;
};

std::string read_file(const std::filesystem::path& path);
// " --exec COMMAND ", for this class of tests/programs/faulty_host.py.
std::string exec_of(const std::string& host);

// A path in the source tree.
std::string source_path(const std::string& relative);
// Compares with a file in tests/transcripts. CHORD_REWRITE_TRANSCRIPTS=1 writes the file first.
void expect_transcript(const std::string& name, const std::string& text);
std::vector<nlohmann::json> json_lines(const std::string& text);

}  // namespace chord::test
