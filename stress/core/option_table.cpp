#include "core/option_table.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>

#include "cli/hosts_files.h"
#include "core/flag_values.h"
#include "cli/watchdog_flag.h"
#include "common/about_flag.h"
#include "builtin/run/setup.h"

namespace chord {
namespace {

template <class Field, class Parse>
OptionFlag flag_for(Field Options::*field, Parse parse, Flag flag) {
  return {std::move(flag), [field, parse](const std::string& text, Options& options) {
            const auto value = parse(text);
            if (value.ok()) options.*field = *value;
            return value.status();
          }};
}

// `choices` are in the order of the field's values.
template <class Field>
OptionFlag choice_for(Field Options::*field, const std::vector<std::string>& choices,
                      const char* name, const char* help) {
  const auto parse = [choices](const std::string& text) -> absl::StatusOr<Field> {
    const absl::StatusOr<std::size_t> index = parse_choice(text, choices);
    if (!index.ok()) return index.status();
    return static_cast<Field>(*index);
  };
  return flag_for(field, parse, {name, absl::StrJoin(choices, "|"), help});
}

absl::StatusOr<std::string> parse_name(const std::string& text) {
  return absl::AsciiStrToLower(text);
}

absl::StatusOr<Outage> parse_outage(const std::string& text) {
  if (text == "0" || text == "none") return Outage{};
  const std::size_t colon = text.find(':');
  if (colon == std::string::npos)
    return absl::InvalidArgumentError(
        "'" + text + "' is not valid; use a chance and a time, such as 0.001:50ms");
  const absl::StatusOr<double> chance = parse_number(text.substr(0, colon));
  if (!chance.ok()) return chance.status();
  const absl::StatusOr<std::chrono::nanoseconds> length = parse_duration(text.substr(colon + 1));
  if (!length.ok()) return length.status();
  return Outage{*chance, *length};
}

absl::StatusOr<std::string> parse_path(const std::string& text) {
  if (text.empty()) return absl::InvalidArgumentError("the path is empty");
  return text;
}

absl::Status apply_guard(const std::string& text, Options& options) {
  const absl::StatusOr<std::size_t> index = parse_choice(text, {"off", "on", "calm", "invariant"});
  if (!index.ok()) return index.status();
  options.guard = *index != 0;
  options.calm = *index == 2;
  return absl::OkStatus();
}

}  // namespace

const std::vector<OptionFlag>& option_flags() {
  static const std::vector<std::string> off_on = {"off", "on"};
  static const std::vector<OptionFlag> flags = {
      flag_for(&Options::nodes, parse_count,
               {"--nodes", "N",
                "members at the start, which the churn varies a little (1000; 8 with --exec)"}),
      flag_for(&Options::succ_list, parse_count,
               {"--succ-list", "R", "the length r of successor lists, 1 to 32 (3)"}),
      flag_for(&Options::bits, parse_count,
               {"--bits", "M", "the length m of identifiers, 1 to 64, or to 256 with --exec (64)"}),
      flag_for(&Options::threads, parse_count,
               {"--threads", "T", "worker threads, 1 to 256 (all cores)"}),
      flag_for(&Options::seed, parse_count,
               {"--seed", "S", "fixes the ring and the mix of churn (random)"}),
      flag_for(&Options::duration, parse_duration,
               {"--duration", "D", "length of the churn, such as 500ms or 2m (10s)"}),
      flag_for(&Options::steps, parse_count,
               {"--steps", "N", "length of the churn in atomic steps"}),
      flag_for(&Options::churn, parse_number,
               {"--churn", "X", "joins plus failures per stabilize operation (0.01)"}),
      flag_for(&Options::period, parse_duration,
               {"--period", "D", "time between a node's stabilize operations (0: flat out)"}),
      flag_for(&Options::timeout, parse_duration,
               {"--timeout", "D", "a query's timeout (1ms; 1s with --detector timeout)"}),
      choice_for(&Options::detector, {"perfect", "timeout"}, "--detector",
                 "whether a live node can be presumed dead (perfect: never)"),
      {{"--guard", "off|on|calm",
        "inject only failures that the paper allows, or only in a settled ring (on; calm for your "
        "own node or program)"},
       apply_guard},
      choice_for(&Options::check, off_on, "--check",
                 "check every step; off times the bare protocol (on)"),
      flag_for(&Options::protocol, parse_name,
               {"--protocol", "NAME", "a variant or a node from 'chord protocols' (correct)"}),
      choice_for(&Options::scheduler, {"threads", "random", "pct"}, "--scheduler",
                 "the last two use one thread and depend only on the seed (threads)"),
      choice_for(&Options::fingers, off_on, "--fingers", "keep finger tables for lookups (on)"),
      flag_for(&Options::lookups, parse_count,
               {"--lookups", "N", "random keys to look up and check once Ideal (0)"}),
      flag_for(&Options::lookup_rate, parse_number,
               {"--lookup-rate", "X", "keys looked up during churn, per stabilize operation (0)"}),
      flag_for(&Options::stale_joins, parse_number,
               {"--stale-joins", "P", "share of joins that use the result of an old lookup (0)"}),
      choice_for(&Options::identifiers, {"hashed", "edges", "clustered", "consecutive"},
                 "--identifiers", "how the machines lie on the ring (hashed)"),
      flag_for(&Options::trace, parse_path, {"--trace", "FILE", "write every step as JSON Lines"}),
      choice_for(&Options::record, {"off", "on", "keep", "violated"}, "--record",
                 "keep also saves a run that holds, and violated only that verdict (on)"),
      flag_for(&Options::out, parse_path,
               {"--out", "DIR", "where a failing run leaves its files (chord-out)"}),
      choice_for(&Options::start, {"ring", "single", "split", "loopy", "arbitrary"}, "--start",
                 "an Ideal ring, one node, or damage for --protocol healing to mend (ring)"),
      flag_for(&Options::principal_multiple, parse_count,
               {"--principal-multiple", "K",
                "with --start single, monitor until K (r + 1) principals (1)"}),
      choice_for(&Options::churn_mix, {"all", "uniform"}, "--churn-mix",
                 "uniform is only independent joins and failures (all)"),
      flag_for(&Options::pause, parse_outage,
               {"--pause", "P:D", "a node freezes for D, with chance P per stabilize operation"}),
      flag_for(&Options::delay, parse_duration,
               {"--delay", "D", "mean delay of a message, which also reorders them (0)"}),
      flag_for(&Options::loss, parse_number, {"--loss", "P", "share of messages lost (0)"}),
      flag_for(&Options::retries, parse_count,
               {"--retries", "N", "repeats of a query before its peer is presumed dead (0)"}),
      flag_for(&Options::one_way, parse_outage,
               {"--one-way", "P:D", "a link fails in one direction for D, with chance P likewise"}),
      flag_for(&Options::partition, parse_outage,
               {"--partition", "P:D", "the network falls apart for D, with chance P likewise"}),
      flag_for(&Options::sides, parse_count,
               {"--sides", "K", "the parts of a partition, 2 to 64 (2)"}),
      flag_for(
          &Options::mass_failure, parse_number,
          {"--mass-failure", "F", "share of the members that fail at once after the churn (0)"}),
      choice_for(&Options::contact, off_on, "--contact",
                 "with --protocol healing, all know one member that never fails (off)"),
      choice_for(&Options::keep_going, off_on, "--keep-going",
                 "go on past a fault, and report whether the ring heals (off)"),
      choice_for(&Options::placement, {"scattered", "ring"}, "--placement",
                 "ring neighbours on different threads, or on the same (scattered)"),
      flag_for(
          &Options::store, parse_name,
          {"--store", "NAME",
           "a key-value store on the ring: chain, dhash, or the flawed ack-early, read-backup, "
           "drop-on-handoff or lead-by-pointers (off)"}),
      flag_for(&Options::keys, parse_count, {"--keys", "N", "keys that the clients use (100)"}),
      flag_for(&Options::clients, parse_count,
               {"--clients", "N", "clients that put and get at once (8)"}),
      flag_for(&Options::replicas, parse_count,
               {"--replicas", "K", "nodes that hold each key, 1 to r + 1 (r)"}),
      flag_for(&Options::history, parse_path,
               {"--history", "FILE", "write every put and get as JSON Lines"}),
      flag_for(&Options::watchdog, parse_watchdog, watchdog_flag()),
      flag_for(&Options::exec, parse_command, exec_flag()),
  };
  return flags;
}

absl::StatusOr<Options> parse_options(const Arguments& arguments) {
  constexpr std::uint64_t kUsualHosts = 8;
  Options options;
  if (arguments.has("--exec")) options.nodes = kUsualHosts;
  for (const auto& [flag, apply] : option_flags()) {
    const std::optional<std::string> text = arguments.get(flag.name);
    const absl::Status status = text ? apply(*text, options) : absl::OkStatus();
    if (!status.ok()) return about_flag(flag.name, status);
  }
  return options;
}

absl::StatusOr<Options> read_stress_flags(const std::map<std::string, std::string>& flags) {
  for (const auto& given : flags) {
    const auto is_it = [&](const OptionFlag& option) { return option.flag.name == given.first; };
    if (std::ranges::none_of(option_flags(), is_it))
      return absl::InvalidArgumentError(given.first + " is no flag of chord stress");
  }
  absl::StatusOr<Options> options = parse_options(Arguments(flags));
  if (!options.ok()) return options;
  if (absl::Status status = validate(*options); !status.ok()) return status;
  return options;
}

}  // namespace chord
