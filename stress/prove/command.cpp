#include "prove/command.h"

#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>

#include <future>
#include <iostream>

#include "common/about_flag.h"
#include "common/output_file.h"
#include "core/flag_values.h"
#include "core/json.h"
#include "core/text.h"
#include "engine/clock.h"
#include "os/terminal.h"
#include "prove/proof.h"
#include "registry/variants.h"

namespace chord::prove {
namespace {

constexpr std::size_t kMaxListLength = 8;
constexpr std::size_t kMaxPrincipals = 16;
constexpr std::size_t kMaxIds = 64;

struct Request {
  std::string protocol;
  std::size_t r = 0;
  Claim invariant{};
  std::optional<std::size_t> ids{};
  std::string out{};
};

struct Report {
  const Request& request;
  const Proof& proof;
  double seconds = 0;
  std::vector<std::string> assumes;
  std::vector<std::string> warnings{};
  // The counterexample's file for each obligation; empty where there is none.
  std::vector<std::string> scenario_paths{};
};

absl::StatusOr<std::string> provable_protocol(const std::string& name) {
  const auto variant = make_variant(name);
  if (!variant.ok() && !find_node_type(name)) return variant.status();
  if (variant.ok() && steps_of((*variant)->name()) != nullptr) return (*variant)->name();
  return absl::InvalidArgumentError(absl::StrCat(
      name, " has no symbolic form; only correct, join-unchecked and pad-last do. Use ",
      program_name(), " hunt --protocol ", name));
}

absl::StatusOr<Request> parse_request(const Arguments& arguments) {
  const auto protocol = provable_protocol(arguments.get("--protocol").value_or("correct"));
  if (!protocol.ok()) return about_flag("--protocol", protocol.status());
  const auto r = count_flag(arguments, "--succ-list", 3, 1, kMaxListLength);
  if (!r.ok()) return r.status();
  const auto choice =
      parse_choice(arguments.get("--invariant").value_or("paper"), {"paper", "trial"});
  if (!choice.ok()) return about_flag("--invariant", choice.status());
  const bool is_trial = *choice == 1;
  if (is_trial && arguments.has("--principals"))
    return absl::InvalidArgumentError(
        "--principals: the trial invariant has none; use --invariant paper");
  const auto principals =
      count_flag(arguments, "--principals", is_trial ? 0 : *r + 1, 0, kMaxPrincipals);
  if (!principals.ok()) return principals.status();
  Request request{*protocol,
                  *r,
                  {is_trial, *principals},
                  std::nullopt,
                  arguments.get("--out").value_or("chord-out")};
  if (request.out.empty()) return absl::InvalidArgumentError("--out: the path is empty");
  if (!arguments.has("--ids")) return request;
  // With fewer identifiers, no state satisfies the invariant.
  const auto ids = count_flag(arguments, "--ids", 0,
                              is_trial ? *r + 1 : std::max<std::size_t>(*principals, 2), kMaxIds);
  if (!ids.ok()) return ids.status();
  request.ids = *ids;
  return request;
}

absl::StatusOr<Proof> prove_with_progress(const Theorem& theorem, const Request& request) {
  const ProgressLine line;
  const std::int64_t began_ns = wall_ns();
  std::atomic<const Obligation*> current = kObligations.data();
  auto proof = std::async(std::launch::async, [&] {
    return run(theorem, request.protocol, request.ids,
               [&](const Obligation& next) { current = &next; });
  });
  while (proof.wait_for(std::chrono::milliseconds(200)) != std::future_status::ready) {
    const Obligation* obligation = current;
    line.show(absl::StrFormat("%.1f s  obligation %d of %d: %s",
                              static_cast<double>(wall_ns() - began_ns) / 1e9,
                              obligation - kObligations.data() + 1, kObligations.size(),
                              std::string(obligation->name())));
  }
  return proof.get();
}

std::vector<std::string> warnings_on(const Proof& proof, const Theorem& theorem) {
  std::vector<std::string> warnings;
  if (const Finding* broken = proof.first_broken()) {
    const Scenario& scenario = broken->counterexample->scenario;
    if (!scenario.nodes.empty() || !scenario.pending.empty()) {
      warnings.push_back(absl::StrCat(
          "The scenario's start has the invariant, but may be unreachable from an Ideal ring. '",
          program_name(), " hunt' reports only faults that can be reached."));
    }
  }
  std::string open;
  for (const Finding& finding : proof.findings) {
    const std::string name(finding.obligation.name());
    if (finding.holds == true && !finding.has_premises_met)
      warnings.push_back("No state meets the premises of " + name +
                         ", so it holds only for that reason. Raise --ids.");
    if (!finding.holds && !proof.interrupted)
      absl::StrAppend(&open, open.empty() ? "" : ", ", name);
  }
  if (!open.empty()) {
    warnings.push_back(absl::StrCat("Not proved for any size, and with no counterexample of up to ",
                                    most_ids_searched(theorem), " identifiers: ", open,
                                    ". --ids decides one size."));
  }
  return warnings;
}

// The first counterexample is scenario.txt, and the others are named after their obligations.
absl::Status save_scenarios(Report& report) {
  report.scenario_paths.resize(report.proof.findings.size());
  if (report.proof.first_broken() == nullptr) return absl::OkStatus();
  const auto folder = make_new_folder(report.request.out, "prove-" + report.request.protocol);
  if (!folder.ok()) return folder.status();
  for (std::size_t i = 0; i < report.proof.findings.size(); ++i) {
    const Finding& finding = report.proof.findings[i];
    if (!finding.counterexample) continue;
    const std::string name(&finding == report.proof.first_broken() ? "scenario"
                                                                   : finding.obligation.name());
    const std::string path = absl::StrCat(*folder, "/", name, ".txt");
    const auto& [scenario, fault] = *finding.counterexample;
    if (absl::Status status = write_file(path, to_text(scenario, fault_text(fault))); !status.ok())
      return status;
    report.scenario_paths[i] = path;
  }
  return absl::OkStatus();
}

Json report_json(const Report& report) {
  const Finding* broken = report.proof.first_broken();
  Json json =
      verdict_json(report.proof.verdict(),
                   broken != nullptr ? std::optional(broken->counterexample->fault) : std::nullopt,
                   report.warnings);
  json["seconds"] = report.seconds;
  json["ids"] = report.request.ids ? Json(*report.request.ids) : Json();
  for (std::size_t i = 0; i < report.proof.findings.size(); ++i) {
    const Finding& finding = report.proof.findings[i];
    const Json path = report.scenario_paths[i].empty() ? Json() : Json(report.scenario_paths[i]);
    json["obligations"].push_back({{"name", finding.obligation.name()},
                                   {"holds", finding.holds ? Json(*finding.holds) : Json()},
                                   {"premises_met", finding.has_premises_met},
                                   {"seconds", finding.seconds},
                                   {"scenario", path}});
    if (&finding == broken) json["files"] = {{"recording", nullptr}, {"scenario", path}};
  }
  json["assumes"] = report.assumes;
  return json;
}

std::string report_text(const Report& report) {
  const Request& request = report.request;
  const Finding* broken = report.proof.first_broken();
  std::string text = report.proof.verdict() == Verdict::kHeld
                         ? "HELD  every obligation is proved\n"
                         : "INTERRUPTED  some obligations are undecided\n";
  if (broken != nullptr) text = fault_text(broken->counterexample->fault);
  text += warnings_text(report.warnings);
  std::string table;
  for (std::size_t i = 0; i < report.proof.findings.size(); ++i) {
    const Finding& finding = report.proof.findings[i];
    const std::string path = shell_path(report.scenario_paths[i]);
    const char* outcome = finding.holds == true ? "holds" : "FAILS";
    absl::StrAppendFormat(&table, "  %-27s %-9s %9s%s\n", std::string(finding.obligation.name()),
                          finding.holds ? outcome : "undecided", seconds_text(finding.seconds),
                          path.empty() ? "" : "  " + path);
    if (&finding != broken || path.empty()) continue;
    absl::StrAppend(&text, "  shortest run:  ", program_name(), " run ", path,
                    "\n  draw it:       ", program_name(), " report ", path, " -o fault.html\n");
  }
  absl::StrAppend(&text, "\n  ", request.protocol, ", r = ", request.r, ", ",
                  request.invariant.is_trial ? "the trial invariant"
                                             : counted(request.invariant.principals, "principal"),
                  ", ", request.ids ? counted(*request.ids, "identifier") : "networks of any size",
                  ", in ", seconds_text(report.seconds), "\n", table, "\nassumed:\n");
  for (const std::string& assumption : report.assumes)
    absl::StrAppend(&text, "  - ", assumption, "\n");
  return text;
}

}  // namespace

absl::StatusOr<int> run_command(const Arguments& arguments) {
  const absl::StatusOr<Request> request = parse_request(arguments);
  if (!request.ok()) return request.status();
  const std::unique_ptr<Steps> steps = steps_of(request->protocol);
  const Theorem theorem{.steps = *steps,
                        .r = request->r,
                        .invariant = request->invariant,
                        .stop_requests = &catch_stop_requests()};
  const std::int64_t began_ns = wall_ns();
  const absl::StatusOr<Proof> proof = prove_with_progress(theorem, *request);
  if (!proof.ok()) return proof.status();
  Report report{*request, *proof, static_cast<double>(wall_ns() - began_ns) / 1e9,
                assumptions_of(theorem, !request->ids), warnings_on(*proof, theorem)};
  const absl::Status saved = save_scenarios(report);
  std::cout << (arguments.wants_json() ? to_line(report_json(report)) : report_text(report));
  if (!saved.ok()) return about_flag("--out", saved);
  return static_cast<int>(proof->verdict());
}

}  // namespace chord::prove
