#include "common/line_reader.h"

#include <gmock/gmock.h>

#include "support/program.h"
#include "support/saved_as.h"

namespace chord::test {
namespace {

constexpr std::size_t kReaderChunkBytes = std::size_t{1} << 16U;

// "NUMBER:LINE" for each line, then the error if there is one. From a file, which comes in chunks.
std::vector<std::string> numbered_lines_of(const std::string& bytes) {
  const Sandbox box;
  box.write("text", bytes);
  LineReader reader = *LineReader::open(box.path("text"));
  std::vector<std::string> lines;
  while (const auto line = reader.next()) {
    lines.push_back(std::to_string(reader.line_number()) + ":" + std::string(*line));
  }
  if (!reader.status().ok()) lines.emplace_back(reader.status().message());
  return lines;
}

TEST(LineReader, TrimsLinesAndCountsTheBlankOnes) {
  EXPECT_THAT(numbered_lines_of("\xef\xbb\xbf a\t\r\n\n \t\nb\rc"),
              testing::ElementsAre("1:a", "4:b", "5:c"));
  EXPECT_THAT(numbered_lines_of(""), testing::IsEmpty());
}

TEST(LineReader, ALineEndingMayStraddleChunks) {
  for (std::size_t size = kReaderChunkBytes - 5; size <= kReaderChunkBytes + 1; ++size) {
    const std::string first(size, 'a');
    EXPECT_TRUE(numbered_lines_of(first + "\r\nb") ==
                (std::vector<std::string>{"1:" + first, "2:b"}))
        << size;
  }
}

TEST(LineReader, ASurrogatePairMayStraddleChunks) {
  for (const bool big_endian : {false, true}) {
    for (std::size_t size = kReaderChunkBytes / 2 - 6; size <= kReaderChunkBytes / 2; ++size) {
      const std::string first(size, 'a');
      const auto lines =
          numbered_lines_of(utf16_bytes(widened(first) + u"\U0001F600\r\n\u00e9", big_endian));
      EXPECT_TRUE(lines == (std::vector<std::string>{"1:" + first + "\U0001F600", "2:\u00e9"}))
          << size;
    }
  }
}

TEST(LineReader, TakesALineUpToItsLimitAndNoLonger) {
  const std::string longest(LineReader::kMaxLineBytes, 'a');
  EXPECT_EQ(numbered_lines_of(longest + "\nb").back(), "2:b");
  EXPECT_THAT(numbered_lines_of("b\n" + longest + "a\n").back(),
              testing::HasSubstr("line 2: the line is longer"));
}

TEST(LineReader, HalfASurrogatePairDoesNotEndTheFile) {
  EXPECT_EQ(numbered_lines_of(utf16_bytes(u"# \xd83d\nb", false)).back(), "2:b");
}

std::string as_gzip(const std::string& text) {
  const Sandbox box;
  box.write("text", text);
  return box.shell("gzip <text").out;
}

// zlib's gzread would end each of these files after its first member, and report no error.
TEST(LineReader, NothingAfterAGzipMemberIsPassedOverButZeros) {
  const std::string first = as_gzip("a\n");
  const std::string second = as_gzip("b\n");
  EXPECT_THAT(numbered_lines_of(first + std::string(512, '\0') + second),
              testing::ElementsAre("1:a", "2:b"));
  for (const std::string& rest : {"X" + second.substr(1), std::string("plain text\n")}) {
    EXPECT_THAT(
        numbered_lines_of(first + rest),
        testing::ElementsAre("1:a", testing::HasSubstr("line 2: the gzip data is damaged")));
  }
}

TEST(LineReader, RefusesWhatIsNotText) {
  EXPECT_THAT(numbered_lines_of(std::string("ab\nc\0d", 6)).back(),
              testing::HasSubstr("line 2: a zero byte"));
  EXPECT_THAT(numbered_lines_of(utf16_bytes(u"a\nb", false) + "c").back(),
              testing::HasSubstr("line 2: the file ends in the middle"));
}

}  // namespace
}  // namespace chord::test
