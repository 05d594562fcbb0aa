#include "support/program.h"

#include <gtest/gtest.h>
#include <sys/wait.h>

#include <cstdlib>
#include <fstream>
#include <sstream>

namespace chord::test {

nlohmann::json Outcome::json() const {
  if (!nlohmann::json::accept(out)) throw std::runtime_error("not JSON: " + out + err);
  return nlohmann::json::parse(out);
}

Sandbox::Sandbox() {
  std::string pattern = std::filesystem::temp_directory_path() / "chord-test-XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr) throw std::runtime_error("cannot make " + pattern);
  folder_ = pattern;
}

Sandbox::~Sandbox() {
  std::error_code ignored;
  std::filesystem::remove_all(folder_, ignored);
}

Outcome Sandbox::shell(const std::string& command) const {
  const std::string programs = std::filesystem::path(CHORD_PROGRAM).parent_path();
  write(".command", "export PATH='" + programs + "':$PATH\n" + command + "\n");
  const std::string line = "cd '" + folder_.string() + "' && bash .command >.out 2>.err </dev/null";
  const int status = std::system(line.c_str());  // NOLINT(concurrency-mt-unsafe): one at a time.
  return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, read(".out"), read(".err")};
}

void Sandbox::write(const std::string& name, const std::string& bytes) const {
  std::ofstream(folder_ / name, std::ios::binary) << bytes;
}

std::string Sandbox::read(const std::string& name) const { return read_file(folder_ / name); }

std::string read_file(const std::filesystem::path& path) {
  const std::ifstream file(path, std::ios::binary);
  if (!file) throw std::runtime_error("cannot read " + path.string());
  std::ostringstream bytes;
  bytes << file.rdbuf();
  return bytes.str();
}

std::string source_path(const std::string& relative) { return CHORD_SOURCE_DIR "/" + relative; }

std::string exec_of(const std::string& host) {
  return " --exec '" CHORD_PYTHON " -BS " + source_path("tests/programs/faulty_host.py ") + host +
         "' ";
}

void expect_transcript(const std::string& name, const std::string& text) {
  const std::string path = source_path("tests/transcripts/" + name);
  // NOLINTNEXTLINE(concurrency-mt-unsafe): nothing in the tests sets the environment.
  if (std::getenv("CHORD_REWRITE_TRANSCRIPTS") != nullptr) std::ofstream(path) << text;
  EXPECT_EQ(text, read_file(path)) << name;
}

std::vector<nlohmann::json> json_lines(const std::string& text) {
  std::vector<nlohmann::json> lines;
  std::istringstream stream(text);
  for (std::string line; std::getline(stream, line);) lines.push_back(nlohmann::json::parse(line));
  return lines;
}

}  // namespace chord::test
