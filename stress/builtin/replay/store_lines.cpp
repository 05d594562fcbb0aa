#include "builtin/replay/store_lines.h"

#include <algorithm>

namespace chord {
namespace {

using Numbers = std::vector<std::uint64_t>;

// A text is encoded as its length plus one and then its bytes; an absent text as 0.
Numbers with_texts(Numbers numbers, const std::string& key,
                   const std::optional<std::string>& value) {
  for (const std::optional<std::string>& text : {std::optional(key), value}) {
    numbers.push_back(text ? text->size() + 1 : 0);
    for (const char byte : text.value_or("")) numbers.push_back(static_cast<unsigned char>(byte));
  }
  return numbers;
}

// Gives harmless values once the line has run out.
class NumberReader {
 public:
  explicit NumberReader(const Numbers& numbers) : left_(numbers) {}

  std::uint64_t next(std::uint64_t low = 0, std::uint64_t high = ~std::uint64_t{0}) {
    require(!left_.empty() && left_.front() >= low && left_.front() <= high);
    if (!is_sound_) return low;
    return std::exchange(left_, left_.subspan(1)).front();
  }
  store::Name name() { return {next(), next()}; }
  std::optional<std::string> text() {
    const std::uint64_t length = next(0, left_.size());
    if (length == 0) return std::nullopt;
    std::string bytes(length - 1, '\0');
    for (char& byte : bytes) byte = static_cast<char>(next(0, 0xff));
    return bytes;
  }
  std::string key() { return text().value_or(""); }

  void require(bool condition) { is_sound_ = is_sound_ && condition; }
  [[nodiscard]] bool has_more() const { return is_sound_ && !left_.empty(); }
  [[nodiscard]] bool was_sound() const { return is_sound_ && left_.empty(); }

 private:
  std::span<const std::uint64_t> left_;
  bool is_sound_ = true;
};

void add_replica_lines(Id arc, const store::Replica& replica, std::vector<LayerLine>& lines) {
  const store::Name leaving = replica.leaving.value_or(store::Name{});
  Numbers numbers = {arc,
                     replica.name.host,
                     replica.name.invited_at,
                     replica.is_filled,
                     replica.leaving.has_value(),
                     leaving.host,
                     leaving.invited_at};
  for (const auto& [host, invited_at] : replica.queue)
    numbers.insert(numbers.end(), {host, invited_at});
  lines.emplace_back("replica", std::move(numbers));
  for (const auto& [key, value] : replica.data)
    lines.emplace_back("value", with_texts({value.stamp}, key, value.bytes));
}

void read_store_config(NumberReader& line, Recording& recording) {
  store::Config& config = recording.store;
  config.design = static_cast<store::Design>(line.next(1, store::kDesignNames.size() - 1));
  config.replicas = line.next(1, recording.r + 1);
  config.keys = line.next(1, store::kMaxKeys);
  config.arcs = store::equal_arcs(line.next(1, store::kMaxArcs), {recording.bits});
  recording.store_memory.has_suspected = line.next(0, 1) == 1;
  recording.store_memory.was_unguarded = line.next(0, 1) == 1;
}

void read_replica(NumberReader& line, store::Design design, store::Saved& saved) {
  store::Replica& replica = saved.replicas[line.next()];
  replica.name = line.name();
  replica.is_filled = line.next(0, 1) == 1;
  const bool has_leaving = line.next(0, 1) == 1;
  if (const store::Name leaving = line.name(); has_leaving) replica.leaving = leaving;
  while (line.has_more()) replica.queue.push_back(line.name());
  const bool is_listed = std::ranges::count(replica.queue, replica.name) > 0;
  line.require(design == store::Design::kDHash ||
               (!replica.queue.empty() && is_listed == replica.is_filled));
}

void read_operation(NumberReader& line, store::Memory& memory) {
  history::Operation& operation = memory.operations.emplace_back();
  operation.is_put = line.next(0, 1) == 1;
  operation.start = line.next(1);
  operation.end = line.next(operation.start);
  operation.source = line.next();
  operation.key = line.key();
  operation.value = line.text();
  line.require(operation.value || !operation.is_put);
}

}  // namespace

void add_store_lines(const Recording& recording, std::vector<LayerLine>& lines) {
  const store::Config& config = recording.store;
  if (!config.is_on()) return;
  const store::Memory& memory = recording.store_memory;
  lines.push_back({"store",
                   {static_cast<std::uint64_t>(config.design), config.replicas, config.keys,
                    config.arcs.size(), memory.has_suspected, memory.was_unguarded}});
  for (const auto& [key, value] : config.requests)
    lines.emplace_back("request", with_texts({}, key, value));
  for (const auto& [is_put, key, value, start, end, source] : memory.operations)
    lines.emplace_back("operation", with_texts({is_put, start, end, source}, key, value));
  for (const auto& [node, saved] : recording.layers.stores) {
    lines.push_back({"holder", {node}});
    lines.back().second.insert(lines.back().second.end(), saved.clients.begin(),
                               saved.clients.end());
    for (const auto& [arc, replica] : saved.replicas) add_replica_lines(arc, replica, lines);
  }
}

bool read_store_line(const LayerLine& line, Recording& recording) {
  const std::string& name = line.first;
  NumberReader numbers(line.second);
  auto& stores = recording.layers.stores;
  if (!recording.store.is_on()) {
    if (name != "store") return false;
    read_store_config(numbers, recording);
  } else if (name == "request") {
    recording.store.requests.push_back({numbers.key(), numbers.text()});
  } else if (name == "operation") {
    read_operation(numbers, recording.store_memory);
  } else if (name == "holder") {
    auto& [node, saved] = stores.emplace_back(numbers.next(), store::Saved{});
    numbers.require(std::ranges::binary_search(recording.start, node, {}, &Member::id));
    while (numbers.has_more()) saved.clients.push_back(numbers.next());
  } else if (name == "replica" && !stores.empty()) {
    read_replica(numbers, recording.store.design, stores.back().second);
  } else if (name == "value" && !stores.empty() && !stores.back().second.replicas.empty()) {
    const LamportTime stamp = numbers.next();
    const std::string key = numbers.key();
    stores.back().second.replicas.rbegin()->second.data[key] = {stamp, numbers.key()};
  } else {
    return false;
  }
  return numbers.was_sound();
}

}  // namespace chord
