#include "builtin/run/setup.h"

#include <absl/strings/str_cat.h>

#include <algorithm>
#include <cmath>

#include "builtin/layers/layers.h"
#include "builtin/run/recorder.h"
#include "builtin/run/starts.h"
#include "common/random.h"
#include "core/address.h"
#include "core/engine_settings.h"
#include "core/memory_limit.h"
#include "core/option_table.h"
#include "core/text.h"
#include "engine/thread_pool.h"
#include "node/ring/ideal_ring.h"
#include "registry/variants.h"
#include "spec/paper/checker.h"
#include "spec/paper/parallel_checker.h"

namespace chord {
namespace {

constexpr std::uint64_t kMaxNodes = 1'000'000'000;

IdSpace space_of(const Options& options) { return {static_cast<int>(options.bits)}; }

template <class... Parts>
absl::Status refusal(const Parts&... parts) {
  return absl::InvalidArgumentError(absl::StrCat(parts...));
}

bool heals(const Options& options) {
  const auto variant = make_variant(options.protocol);
  return variant.ok() && healing::heals(**variant);
}

EngineSettings engine_for(Options options, std::size_t cores, const Deployment& deployment = {}) {
  options.threads = options.threads.value_or(default_threads(options.nodes, cores));
  return engine_settings_for(options, deployment.latency);
}

EngineSettings engine_for(const Options& options, const Deployment& deployment = {}) {
  return engine_for(options, static_cast<std::size_t>(available_cores()), deployment);
}

// A machine then rests for three sessions, so that few stale fingers come back to life.
constexpr std::uint64_t kSparesForEachSession = 3;

// Measured peaks with some room to spare. A list longer than three is on the heap, many times.
std::uint64_t bytes_per_node(const Options& options) {
  return (heals(options) ? 2000 : 900) + (options.succ_list > 3 ? 64 * options.succ_list : 0) +
         (options.sessions.empty() ? 0 : 600 * kSparesForEachSession);
}

absl::Status check_nodes(const Options& options) {
  const bool needs_principals = !heals(options) || options.start == Start::kSingle;
  if (options.nodes < fewest_members_of(options.start)) {
    return refusal(
        "--nodes ", options.nodes, " is too few; use at least ",
        std::max(fewest_members_of(options.start), needs_principals ? options.succ_list + 1 : 1));
  }
  if (needs_principals && options.succ_list > space_of(options).max()) {
    return refusal("--bits ", options.bits, " gives too few identifiers for the ",
                   options.succ_list + 1, " nodes that --succ-list ", options.succ_list,
                   " needs; use --bits ", std::bit_width(options.succ_list), " or more");
  }
  if (needs_principals && options.nodes <= options.succ_list) {
    return refusal("--nodes ", options.nodes, " is too few: --succ-list ", options.succ_list,
                   " needs r + 1 principals; use at least ", options.succ_list + 1);
  }
  if (options.nodes - 1 > space_of(options).max()) {
    return refusal("--nodes ", options.nodes, " is more than the identifiers of --bits ",
                   options.bits, "; use at most ", space_of(options).max() + 1, ", or more bits");
  }
  const std::uint64_t limit_bytes = memory_limit_bytes();
  const EngineSettings engine = engine_for(options);
  const std::uint64_t most =
      std::min((limit_bytes - recording_bytes(engine)) / bytes_per_node(options), kMaxNodes);
  if (options.nodes <= most) return absl::OkStatus();
  return refusal("--nodes ", options.nodes, " does not fit in ", limit_bytes >> 20U,
                 " MiB of memory beside the recording of ", counted(engine.threads, "thread"),
                 "; use at most ", most);
}

absl::Status check_protocol(const Options& options) {
  const auto variant = make_variant(options.protocol);
  if (!variant.ok()) return refusal("--protocol: ", variant.status().message());
  if (options.start == Start::kSingle && !facts_of(**variant).can_be_founded)
    return refusal("--protocol ", (*variant)->name(),
                   " has no principals to wait for; use --start ring");
  const std::string why = reason_to_reject_r(**variant, options.succ_list);
  return why.empty() ? absl::OkStatus() : refusal("--succ-list: ", why);
}

}  // namespace

absl::Status validate(const Options& options) {
  absl::Status status = check_ranges(options);
  if (!status.ok()) return status;
  status = check_nodes(options);
  if (options.keep_going && !options.check) status.Update(refusal("--keep-going needs --check on"));
  if (!options.require.empty() || !options.trial.empty()) {
    status.Update(refusal(options.require.empty() ? "--trial" : "--require",
                          " is for your own node or program; see --protocol and --exec"));
  }
  status.Update(Deployment::of(options).status());
  status.Update(Layers::validate(options));
  status.Update(check_protocol(options));
  return status;
}

// With more, a ring's measured parallelism gains little.
std::size_t default_threads(std::uint64_t nodes, std::size_t cores) {
  const auto useful = static_cast<std::size_t>(std::sqrt(static_cast<double>(nodes)) / 2);
  return std::min({std::max<std::size_t>(useful, 4), cores, std::size_t{kMaxThreads}});
}

std::size_t rings_at_once(const Options& options, std::size_t cores) {
  if (options.threads || !validate(options).ok()) return 1;
  // A crash or a sanitizer's report is the whole process's, files would be overwritten, and a
  // store's data may need all the memory.
  if (can_crash(options.protocol) || !options.trace.empty() || !options.history.empty() ||
      options.record == Record::kKeep || options.store != "off")
    return 1;
  // A stack and an arena of malloc, which count against a limit on address space.
  constexpr std::uint64_t kBytesForAThread = std::uint64_t{80} << 20U;
  const EngineSettings engine = engine_for(options, cores);
  const std::uint64_t bytes = options.nodes * bytes_per_node(options) + recording_bytes(engine) +
                              engine.threads * kBytesForAThread;
  // Half the memory is left for the playback of a fault.
  const std::size_t rings = std::min<std::size_t>(
      std::min<std::size_t>(cores, kMaxThreads) / engine.threads, memory_limit_bytes() / 2 / bytes);
  return std::max<std::size_t>(rings, 1);
}

std::size_t machines_for(const Options& options, const Deployment& deployment) {
  std::uint64_t spares = std::clamp<std::uint64_t>(options.nodes, 12, 1024) + options.nodes / 24;
  if (deployment.sessions) {
    const bool is_trace = deployment.sessions->kind == Sessions::Kind::kTrace;
    spares = std::max(spares,
                      is_trace ? deployment.later_nodes() : kSparesForEachSession * options.nodes);
  }
  return std::min(options.nodes + spares - 1, space_of(options).max()) + 1;
}

Directory directory_for(const Options& options, const Deployment& deployment) {
  return {distinct_identifiers(machines_for(options, deployment), space_of(options), options.seed,
                               options.identifiers),
          space_of(options).bits};
}

std::vector<Member> start_ring(const Options& options, const Directory& directory) {
  Random random(options.seed, options.nodes);
  if (options.start == Start::kSingle) {
    const std::vector<Id> first = {directory.id(random.below(directory.size()))};
    return {{first.front(), ideal_state(first, 0, options.succ_list)}};
  }
  std::vector<Id> ring;
  ring.reserve(options.nodes);
  // One long vacant stretch, where many nodes can join into the same gap.
  const Slot vacant = std::min<Slot>(static_cast<Slot>(directory.size() - options.nodes) / 4,
                                     options.sessions.empty() ? 64 : 0);
  const Slot vacant_from = random.below(directory.size() - vacant + 1);
  Slot left = directory.size() - vacant;
  for (Slot slot = 0; slot < directory.size(); ++slot) {
    if (slot >= vacant_from && slot < vacant_from + vacant) continue;
    if (random.below(left--) < options.nodes - ring.size()) ring.push_back(directory.id(slot));
  }
  return arranged(options.start, ring, options.succ_list, options.seed);
}

bool needs_changes_in_order(const Options& options, const RuntimeSettings& settings) {
  const Standard standard = standard_for(*settings.nodes.variant, settings.nodes.space.bits,
                                         options.succ_list, options.start == Start::kSingle);
  // All these read a RingState at many a safepoint.
  const bool reads_ring_state = options.period.count() > 0 || options.stale_joins > 0 ||
                                options.one_way.chance > 0 || Layers::is_any_on(settings.nodes);
  const bool is_invariant_assured = options.guard && options.start == Start::kRing;
  return reads_ring_state || !is_invariant_assured || options.calm.value_or(false) ||
         settings.quiet_steps == QuietSteps::kInOrder || settings.engine.is_seeded ||
         !ParallelChecker::suits(standard);
}

RuntimeSettings settings_for(const Options& options, const Deployment& deployment,
                             const Variant& variant, Id founder) {
  const bool needs_one_order =
      !options.trace.empty() || options.keep_going || options.nodes <= Checker<Id>::kSmallNetwork;
  QuietSteps quiet_steps = options.check ? QuietSteps::kApart : QuietSteps::kDropped;
  if (needs_one_order && (options.check || !options.trace.empty()))
    quiet_steps = QuietSteps::kInOrder;
  const EngineSettings engine = engine_for(options, deployment);
  Chord::Config nodes(variant, space_of(options).bits, options.succ_list);
  nodes.retries = static_cast<std::uint8_t>(options.retries);
  nodes.times_out_by_clock = engine.times_out_by_clock;
  // This paces the reminders of a held query, of which a slow link would otherwise take billions.
  nodes.timeout_ns = std::max(engine.timeout_ns, engine.faults.slowest_link_ns() / 4);
  nodes.longest_backoff_ns = std::max(engine.timeout_ns / 8, engine.faults.pause_ns / 1024);
  // A large ring's second refusal nearly always comes from a node that waits out a timeout.
  if (options.nodes >= kLargeCluster && engine.period_ns == 0 && !engine.is_seeded) {
    nodes.backoff_unit_ns = std::clamp<std::int64_t>(engine.timeout_ns / 64, 1'000, 1'000'000);
    nodes.longest_backoff_ns = std::max(nodes.longest_backoff_ns, engine.timeout_ns / 2);
  }
  Layers::configure(options, machines_for(options, deployment), founder, nodes);
  return {engine, nodes, options.placement, quiet_steps, options.start};
}

}  // namespace chord
