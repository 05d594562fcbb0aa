#include "explore/search.h"

#include <algorithm>
#include <deque>
#include <numeric>
#include <optional>

#include "engine/worker_pool.h"
#include "explore/moves.h"
#include "explore/progress_checker.h"
#include "explore/state_store.h"

namespace chord::explore {
namespace {

constexpr std::size_t kBlockStates = 16;
constexpr std::size_t kBlocks = 256;
constexpr std::uint64_t kMebibyte = 1 << 20;

// Each move of each state may lead to a new key, which is kept with its parent.
std::size_t block_words(const Scope& scope, const Packer& packer) {
  return kBlockStates * most_moves(scope) * (packer.words() + 1);
}

// All but the StateStore: the program, each thread's caches and stack, and the blocks.
std::uint64_t overhead_bytes(const Scope& scope, std::size_t threads) {
  const Packer widest(scope, Detail::kNotificationsAndLookups);
  return (16 + 3 * threads) * kMebibyte + kBlocks * block_words(scope, widest) * sizeof(Word);
}

// Each epoch, the workers expand the next few thousand states of a level and only read the store.
// The safepoint then adds what they found, in the order in which one thread would have.
class Search final : public WorkerPool::Job {
 public:
  Search(const Scope& scope, Detail detail, const Variant& variant, const Resources& resources)
      : scope_(scope),
        detail_(detail),
        variant_(variant),
        resources_(resources),
        packer_(scope, detail),
        store_(packer_.words(), resources.memory_bytes - overhead_bytes(scope, resources.threads)),
        blocks_(kBlocks) {
    for (std::size_t i = 0; i < resources.threads; ++i)
      workers_.emplace_back(scope, detail, variant);
    for (Block& block : blocks_) block.found.reserve(block_words(scope, packer_));
    if (!store_.add(key_of(workers_.front().simulator.start()), 0)) ending_ = Ending::kOutOfMemory;
  }

  bool at_safepoint(WorkerPool::EpochSchedule& next) override {
    collect();
    if (resources_.on_progress) resources_.on_progress(tally());
    if (!ending_ && begin_ == store_.size()) ending_ = Ending::kComplete;
    if (!ending_ && resources_.stop_requests != nullptr && resources_.stop_requests->load() > 0)
      ending_ = Ending::kStopped;
    if (ending_) return false;
    if (begin_ == level_end_) {
      level_end_ = store_.size();
      ++depth_;
    }
    end_ = std::min(level_end_, begin_ + kBlocks * kBlockStates);
    next_block_.store(0, std::memory_order_relaxed);
    next.workers.resize(std::min(workers_.size(), blocks_in_epoch()));
    std::iota(next.workers.begin(), next.workers.end(), std::size_t{0});
    return true;
  }

  void work(std::size_t worker) override {
    // Relaxed: the counter only shares out the blocks, and the WorkerPool orders what is in them.
    for (std::size_t i = 0;
         (i = next_block_.fetch_add(1, std::memory_order_relaxed)) < blocks_in_epoch();) {
      Block& block = blocks_[i];
      block.found.clear();
      const std::size_t first = begin_ + i * kBlockStates;
      const std::size_t end = std::min(end_, first + kBlockStates);
      for (std::size_t index = first; index < end && !block.culprit; ++index)
        expand_state(index, workers_[worker], block);
    }
    workers_[worker].trying.reset();
  }

  Finding finding() {
    return {ending_.value_or(Ending::kStopped), tally(),
            culprit_ ? path_to(*culprit_) : std::vector<Instruction>()};
  }

  // The workers that are still in a move are those whose move has not returned.
  Finding cut_short(Fault crash) {
    for (const Worker& worker : workers_) {
      if (worker.trying && (!culprit_ || worker.trying->state < culprit_->state))
        culprit_ = worker.trying;
    }
    ending_ = Ending::kFault;
    Finding found = finding();
    found.crash = std::move(crash);
    return found;
  }

 private:
  struct Culprit {
    std::size_t state = 0;
    Move move;
  };
  struct alignas(128) Worker {
    Worker(const Scope& scope, Detail detail, const Variant& variant)
        : simulator(scope, variant), mover(scope, detail, simulator), progress(scope, simulator) {}

    SnapshotSimulator simulator;
    Mover mover;
    ProgressChecker progress;
    std::optional<Culprit> trying;
    bool has_join = false;
    bool has_failure = false;
  };
  struct alignas(128) Block {
    // Keys that the store lacks, each followed by its parent.
    std::vector<Word> found;
    std::optional<Culprit> culprit;
  };

  [[nodiscard]] std::size_t blocks_in_epoch() const {
    return (end_ - begin_ + kBlockStates - 1) / kBlockStates;
  }

  [[nodiscard]] Tally tally() const {
    return {store_.size(),
            begin_,
            depth_,
            store_.bytes(),
            std::ranges::any_of(workers_, &Worker::has_join),
            std::ranges::any_of(workers_, &Worker::has_failure)};
  }

  [[nodiscard]] std::vector<Word> key_of(const Snapshot& snapshot) const {
    std::vector<Word> key(packer_.words());
    packer_.pack(snapshot, key);
    return key;
  }

  void expand_state(std::size_t index, Worker& worker, Block& block) const {
    const Snapshot from = packer_.unpack(store_.key(index));
    constexpr std::size_t kMaxWords = (sizeof(Snapshot) + sizeof(Word) - 1) / sizeof(Word);
    std::array<Word, kMaxWords> buffer{};
    const std::span<Word> key(buffer.data(), packer_.words());
    for (const Move& move : worker.mover.moves_from(from)) {
      worker.trying = {index, move};
      worker.has_join = worker.has_join || move.verb == Verb::kJoin;
      worker.has_failure = worker.has_failure || move.verb == Verb::kFail;
      const std::optional<Snapshot> next = worker.mover.make(from, move);
      if (!next) {
        block.culprit = {index, move};
        return;
      }
      packer_.pack(*next, key);
      if (std::ranges::equal(key, store_.key(index)) || store_.contains(key)) continue;
      block.found.insert(block.found.end(), key.begin(), key.end());
      block.found.push_back(static_cast<Word>(index));
    }
    worker.trying = {index, {Verb::kSettle}};
    if (worker.progress.never_settles(from)) block.culprit = worker.trying;
  }

  void collect() {
    const std::span<const Block> blocks(blocks_.data(), blocks_in_epoch());
    for (const Block& block : blocks) {
      if (!block.culprit) continue;
      culprit_ = block.culprit;
      ending_ = Ending::kFault;
      return;
    }
    begin_ = end_;
    const std::size_t words = packer_.words();
    for (const Block& block : blocks) {
      for (Key rest = block.found; !rest.empty(); rest = rest.subspan(words + 1)) {
        if (store_.add(rest.first(words), rest[words])) continue;
        ending_ = Ending::kOutOfMemory;
        return;
      }
    }
  }

  // Moves are not stored: each is found again as the one that leads from a parent to its child.
  std::vector<Instruction> path_to(const Culprit& culprit) {
    Worker worker(scope_, detail_, variant_);
    Mover& mover = worker.mover;
    std::vector<Instruction> path{instruction_for(culprit.move, scope_)};
    for (std::size_t index = culprit.state; index != 0; index = store_.parent(index)) {
      const Snapshot from = packer_.unpack(store_.key(store_.parent(index)));
      for (const Move& move : mover.moves_from(from)) {
        const std::optional<Snapshot> next = mover.make(from, move);
        if (!next || !std::ranges::equal(key_of(*next), store_.key(index))) continue;
        path.push_back(instruction_for(move, scope_));
        break;
      }
    }
    std::ranges::reverse(path);
    return path;
  }

  Scope scope_;
  Detail detail_;
  const Variant& variant_;
  const Resources& resources_;
  Packer packer_;
  StateStore store_;
  std::deque<Worker> workers_;
  std::vector<Block> blocks_;
  // The epoch's states, by index in the store.
  std::size_t begin_ = 0;
  std::size_t end_ = 0;
  std::size_t level_end_ = 1;
  std::uint64_t depth_ = 0;
  std::optional<Ending> ending_;
  std::optional<Culprit> culprit_;
  std::atomic<std::size_t> next_block_{0};
};

}  // namespace

std::uint64_t least_memory_bytes(const Scope& scope, std::size_t threads) {
  return overhead_bytes(scope, threads) + 3 * kMebibyte;
}

absl::StatusOr<Finding> search(const Scope& scope, Detail detail, const Variant& variant,
                               const Resources& resources, const OnCrash<Finding>& on_crash) {
  Search job(scope, detail, variant, resources);
  const CrashHandler handler(on_crash,
                             [&](Fault crash) { return job.cut_short(std::move(crash)); });
  if (const absl::Status status = WorkerPool(resources.threads, job).run(); !status.ok())
    return status;
  return job.finding();
}

}  // namespace chord::explore
