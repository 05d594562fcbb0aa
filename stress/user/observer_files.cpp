#include "user/observer_files.h"

#include "common/about_flag.h"

namespace chord::hosts {

absl::Status ObserverFiles::open(const Options& options, Observers& observers) {
  if (!options.trace.empty()) {
    absl::StatusOr<OutputFile> file = OutputFile::create(options.trace);
    if (!file.ok()) return about_flag("--trace", file.status());
    trace_ = *std::move(file);
    trace_->write(observations_header(static_cast<int>(options.bits), options.succ_list));
    observers.observations = [this](const std::string& line) { trace_->write(line); };
  }
  absl::StatusOr<std::optional<HistoryWriter>> made = HistoryWriter::create(options.history);
  if (!made.ok()) return made.status();
  history = *std::move(made);
  return absl::OkStatus();
}

absl::Status ObserverFiles::flush() {
  if (trace_) trace_->flush();
  absl::Status status = trace_ ? about_flag("--trace", trace_->status()) : absl::OkStatus();
  if (history) status.Update(history->flush());
  return status;
}

absl::Status ObserverFiles::close() {
  absl::Status status = trace_ ? about_flag("--trace", trace_->close()) : absl::OkStatus();
  if (history) status.Update(history->close());
  return status;
}

}  // namespace chord::hosts
