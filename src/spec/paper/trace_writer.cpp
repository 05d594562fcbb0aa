#include "spec/paper/trace_writer.h"

#include <array>
#include <charconv>
#include <utility>

namespace chord {

TraceWriter::TraceWriter(OutputFile file, const Standard& standard, std::string_view variant)
    : file_(std::move(file)) {
  std::string header = R"({"format":")" + std::string(kTraceFormat) + R"(","version":)" +
                       std::to_string(kTraceVersion) + R"(,"bits":)" +
                       std::to_string(standard.bits) + R"(,"r":)" + std::to_string(standard.r);
  if (variant != "correct") header += R"(,"variant":")" + std::string(variant) + '"';
  if (standard.founding) header += R"(,"start":"single")";
  file_.write(header + "}\n");
  file_.flush();
}

void TraceWriter::write_start(const Member& member) {
  buffer_ += R"({"op":"init","node":)";
  add_id(member.id);
  add_state(member.state.prdc, member.state.succ);
  end_line();
}

void TraceWriter::write(const Step& step) {
  buffer_ += R"({"op":")";
  buffer_ += name_of(step.op);
  buffer_ += R"(","node":)";
  add_id(step.node);
  if (step.op != Op::kFail) {
    buffer_ += R"(,"peer":)";
    add_id(step.peer);
    add_state(step.prdc, step.succ);
  }
  if (step.silence == Silence::kIgnored) buffer_ += R"(,"timeout":"ignored")";
  if (step.silence == Silence::kPresumed) buffer_ += R"(,"timeout":"presumed")";
  end_line();
}

void TraceWriter::flush() {
  file_.write(std::exchange(buffer_, {}));
  file_.flush();
}

absl::Status TraceWriter::close() {
  flush();
  return file_.close();
}

void TraceWriter::add_id(Id id) {
  std::array<char, 22> text{'"'};
  char* end = std::to_chars(text.data() + 1, text.data() + text.size() - 1, id).ptr;
  *end = '"';
  buffer_.append(text.data(), end + 1);
}

void TraceWriter::add_state(std::optional<Id> prdc, std::span<const Id> succ) {
  buffer_ += R"(,"prdc":)";
  if (prdc) {
    add_id(*prdc);
  } else {
    buffer_ += "null";
  }
  buffer_ += R"(,"succ":[)";
  for (std::size_t i = 0; i < succ.size(); ++i) {
    if (i > 0) buffer_ += ',';
    add_id(succ[i]);
  }
  buffer_ += ']';
}

void TraceWriter::end_line() {
  constexpr std::size_t kFlushBytes = 1U << 16U;
  buffer_ += "}\n";
  if (buffer_.size() < kFlushBytes) return;
  file_.write(buffer_);
  buffer_.clear();
}

}  // namespace chord
