#include "builtin/run/setup.h"

#include <absl/strings/str_cat.h>

#include <algorithm>
#include <cmath>

#include "common/line_reader.h"
#include "common/random.h"
#include "engine/thread_pool.h"
#include "core/memory_limit.h"
#include "builtin/run/starts.h"
#include "registry/variants.h"
#include "core/address.h"
#include "node/ring/config.h"
#include "node/ring/ideal_ring.h"
#include "spec/paper/checker.h"

namespace chord {
namespace {

using namespace std::chrono_literals;

constexpr std::uint64_t kMaxNodes = 1'000'000'000;

IdSpace space_of(const Options& options) { return {static_cast<int>(options.bits)}; }

template <class... Parts>
absl::Status refusal(const Parts&... parts) {
  return absl::InvalidArgumentError(absl::StrCat(parts...));
}

absl::Status check_range(const char* flag, std::uint64_t value, std::uint64_t low,
                         std::uint64_t high) {
  if (value >= low && value <= high) return absl::OkStatus();
  return refusal(flag, " ", value, " is out of range; use ", low, " to ", high);
}

absl::Status check_number(const char* flag, double value, double high) {
  if (value >= 0 && value <= high) return absl::OkStatus();
  return refusal(flag, " ", value, " is out of range; use 0 to ", high);
}

absl::Status check_time(const char* flag, std::chrono::nanoseconds value,
                        std::chrono::nanoseconds low, std::chrono::hours high) {
  if (value >= low && value <= high) return absl::OkStatus();
  return refusal(flag, " is out of range; use ", low.count(), "ns to ", high.count(), "h");
}

bool heals(const Options& options) {
  const auto variant = make_variant(options.protocol);
  return variant.ok() && healing::heals(**variant);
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
  // Measured peaks with some room to spare. A list longer than three is on the heap, many times.
  const std::uint64_t bytes_per_node =
      (heals(options) ? 2000 : 900) + (options.succ_list > 3 ? 64 * options.succ_list : 0);
  const std::uint64_t limit_bytes = memory_limit_bytes();
  const std::uint64_t most = std::min(limit_bytes / bytes_per_node, kMaxNodes);
  if (options.nodes <= most) return absl::OkStatus();
  return refusal("--nodes ", options.nodes, " does not fit in ", limit_bytes >> 20U,
                 " MiB of memory; use at most ", most);
}

absl::Status check_outage(const char* flag, const Outage& outage) {
  if (outage.chance >= 0 && outage.chance <= 1) return check_time(flag, outage.length, 0s, 1h);
  return refusal(flag, ": the chance ", outage.chance, " is out of range; use 0 to 1");
}

absl::Status check_faults(const Options& options) {
  absl::Status status = check_outage("--pause", options.pause);
  status.Update(check_outage("--one-way", options.one_way));
  status.Update(check_outage("--partition", options.partition));
  status.Update(check_time("--delay", options.delay, 0s, 1h));
  status.Update(check_range("--sides", options.sides, 2, 64));
  status.Update(check_number("--mass-failure", options.mass_failure, 1));
  if (options.contact && !heals(options))
    status.Update(refusal("--contact needs --protocol healing"));
  status.Update(check_range("--retries", options.retries, 0, 200));
  if (!(options.loss >= 0 && options.loss < 1))
    status.Update(refusal("--loss ", options.loss, " is out of range; use 0 to below 1"));
  if (options.keep_going && !options.check) status.Update(refusal("--keep-going needs --check on"));
  status.Update(check_range("--principal-multiple", options.principal_multiple, 1, 16));
  const std::uint64_t principals = options.principal_multiple * (options.succ_list + 1);
  if (options.start == Start::kSingle && principals > options.nodes && !runs_hosts(options)) {
    status.Update(refusal("--principal-multiple ", options.principal_multiple, " waits for ",
                          principals, " principals; use a lower one, or --nodes ", principals,
                          " or more"));
  }
  return status;
}

absl::Status check_protocol(const Options& options) {
  const auto variant = make_variant(options.protocol);
  if (!variant.ok()) return refusal("--protocol: ", variant.status().message());
  if (!is_original(**variant)) return absl::OkStatus();
  if (options.start == Start::kSingle)
    return refusal("--protocol ", (*variant)->name(),
                   " has no principals to wait for; use --start ring");
  if (options.succ_list == 2) return absl::OkStatus();
  return refusal("--protocol ", (*variant)->name(), " has two successors; use --succ-list 2");
}

absl::Status check_store(const Options& options) {
  const std::optional<store::Design> design = store::design_called(options.store);
  if (!design)
    return refusal("--store: there is no store called ", quote(options.store), "; use ",
                   store::kDesignsInWords);
  absl::Status status = check_range("--keys", options.keys, 1, store::kMaxKeys);
  status.Update(check_range("--clients", options.clients, 0, store::kMaxClients));
  if (options.replicas)
    status.Update(check_range("--replicas", *options.replicas, 1, options.succ_list + 1));
  if (runs_hosts(options) && design != store::Design::kOff)
    status.Update(refusal("--store needs the built-in node or a variant of it; your own node or ",
                          "program offers put and get itself"));
  if (!runs_hosts(options) && design == store::Design::kOff && !options.history.empty())
    status.Update(refusal("--history needs --store"));
  if (!options.history.empty() && options.history == options.trace)
    status.Update(refusal("--history and --trace name the same file"));
  return status;
}

store::Config store_config_for(const Options& options) {
  constexpr std::uint64_t kArcsPerNode = 4;
  const store::Design design = *store::design_called(options.store);
  if (design == store::Design::kOff) return {};
  const std::uint64_t arcs =
      std::min({options.keys, kArcsPerNode * options.nodes, store::kMaxArcs});
  return {.design = design,
          .replicas = options.replicas.value_or(options.succ_list),
          .arcs = store::equal_arcs(arcs, space_of(options)),
          .keys = options.keys};
}

// A trial's recording, and a program's processes, must fit on one machine.
absl::Status check_hosts(const Options& options) {
  const bool is_program = !options.exec.empty();
  absl::Status status = check_range("--nodes", options.nodes, 1, is_program ? 256 : 4096);
  if (options.bits < 32 && options.nodes > std::uint64_t{1} << options.bits) {
    status.Update(refusal("--nodes ", options.nodes, " is more than the identifiers of --bits ",
                          options.bits, "; use fewer, or more bits"));
  }
  status.Update(check_range("--lookups", options.lookups, 0, 100'000));
  for (const auto& [flag, is_given] :
       {std::pair("--lookup-rate", options.lookup_rate != 0),
        std::pair("--stale-joins", options.stale_joins != 0),
        std::pair("--mass-failure", options.mass_failure != 0),
        std::pair("--sides", options.sides != 2),
        std::pair("--start split, loopy or arbitrary", is_damaged(options.start))}) {
    if (is_given) status.Update(refusal(flag, " needs the built-in node or a variant of it"));
  }
  if (is_program && options.protocol != Options().protocol)
    status.Update(refusal("--exec and --protocol both say what a node is; use one of them"));
  return status;
}

}  // namespace

bool runs_hosts(const Options& options) {
  return !options.exec.empty() || find_node_type(options.protocol);
}

absl::Status validate(const Options& options) {
  absl::Status status = check_range("--succ-list", options.succ_list, 1, kMaxSuccessors);
  status.Update(check_range("--bits", options.bits, 1, options.exec.empty() ? 64 : 256));
  if (!status.ok()) return status;
  status.Update(runs_hosts(options) ? check_hosts(options) : check_nodes(options));
  status.Update(check_range("--threads", options.threads.value_or(1), 1, kMaxThreads));
  status.Update(check_time("--duration", options.duration.value_or(0s), 0s, 100'000h));
  status.Update(check_time("--period", options.period, 0s, 1h));
  status.Update(check_time("--timeout", options.timeout.value_or(1s), 1ns, 1h));
  status.Update(check_number("--churn", options.churn, 10));
  status.Update(check_number("--lookup-rate", options.lookup_rate, 100));
  status.Update(check_number("--stale-joins", options.stale_joins, 1));
  status.Update(check_faults(options));
  status.Update(check_store(options));
  if (!runs_hosts(options)) status.Update(check_protocol(options));
  return status;
}

std::size_t machines_for(const Options& options) {
  const std::uint64_t spares =
      std::clamp<std::uint64_t>(options.nodes, 12, 1024) + options.nodes / 24;
  return std::min(options.nodes + spares - 1, space_of(options).max()) + 1;
}

Directory directory_for(const Options& options) {
  return {distinct_identifiers(machines_for(options), space_of(options), options.seed,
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
  const Slot vacant = std::min<Slot>(static_cast<Slot>(directory.size() - options.nodes) / 4, 64);
  const Slot vacant_from = random.below(directory.size() - vacant + 1);
  Slot left = directory.size() - vacant;
  for (Slot slot = 0; slot < directory.size(); ++slot) {
    if (slot >= vacant_from && slot < vacant_from + vacant) continue;
    if (random.below(left--) < options.nodes - ring.size()) ring.push_back(directory.id(slot));
  }
  return arranged(options.start, ring, options.succ_list, options.seed);
}

EngineSettings engine_settings_for(const Options& options) {
  const std::chrono::nanoseconds default_timeout =
      options.detector == Detector::kPerfect ? 1ms : 1s;
  std::chrono::nanoseconds timeout = options.timeout.value_or(default_timeout);
  const NetworkFaults faults{options.pause.chance,
                             options.pause.length.count(),
                             options.delay.count(),
                             options.loss,
                             false,
                             options.pause.chance > 0 || options.delay > 0s || options.loss > 0 ||
                                 options.one_way.chance > 0 || options.partition.chance > 0};
  // There timeouts are skipped only while the ring stands still, which one in churn may never do.
  if (options.detector == Detector::kPerfect && options.period == 0s && !faults.any)
    timeout = std::min<std::chrono::nanoseconds>(timeout, 100ms);
  const bool is_seeded = options.scheduler != Scheduler::kThreads;
  return {
      .threads = is_seeded ? 1 : options.threads.value_or(std::min(available_cores(), kMaxThreads)),
      .is_seeded = is_seeded,
      .seed = options.seed,
      .period_ns = options.period.count(),
      .timeout_ns = timeout.count(),
      .times_out_by_clock = options.detector == Detector::kTimeout,
      .records = options.record != Record::kOff,
      .faults = faults};
}

RuntimeSettings settings_for(const Options& options, const Variant& variant, Id founder) {
  const bool needs_one_order =
      !options.trace.empty() || options.keep_going || options.nodes <= Checker<Id>::kSmallNetwork;
  QuietSteps quiet_steps = options.check ? QuietSteps::kApart : QuietSteps::kDropped;
  if (needs_one_order && (options.check || !options.trace.empty()))
    quiet_steps = QuietSteps::kInOrder;
  const EngineSettings engine = engine_settings_for(options);
  Chord::Config nodes(variant, space_of(options).bits, options.succ_list);
  nodes.retries = static_cast<std::uint8_t>(options.retries);
  nodes.times_out_by_clock = engine.times_out_by_clock;
  nodes.timeout_ns = engine.timeout_ns;
  nodes.longest_backoff_ns = std::max(engine.timeout_ns / 8, engine.faults.pause_ns / 1024);
  nodes.finger_levels =
      options.fingers ? lookup::finger_levels_for(machines_for(options), nodes.r, nodes.space) : 0;
  nodes.max_hops = static_cast<std::uint32_t>(machines_for(options));
  nodes.lookup_workload = {
      static_cast<std::uint64_t>(std::ceil(options.lookup_rate * lookup::Workload::kOne)),
      options.churn_mix == ChurnMix::kAll};
  nodes.founder = founder;
  nodes.store = store_config_for(options);
  if (options.contact) nodes.contact = founder;
  nodes.ticks_between_audits = healing::ticks_per_audit(machines_for(options));
  if (options.start == Start::kSingle)
    nodes.principals_needed = options.principal_multiple * (options.succ_list + 1);
  return {engine, nodes, options.placement, quiet_steps, options.start};
}

}  // namespace chord
