#include "report/log_report.h"

#include "check/log_output.h"
#include "check/log_wording.h"
#include "report/frame_json.h"
#include "report/log_timeline.h"

namespace chord {
namespace {

Json log_frame_json(const LogFrame& log, const IdTable& ids) {
  constexpr std::array kEvents = {"state", "fail", "settled", "lookup", "fault", "end"};
  Json json = picture_json(log.frame, ids);
  json["culprits"] = culprits_json(log.frame.culprits, ids);
  json["event"] = kEvents.at(static_cast<std::size_t>(log.event));
  json["settled"] = log.settled;
  json["is_cause"] = log.is_cause;
  json["wrong"] = {log.wrong_successors, log.wrong_predecessors};
  json["shape"] = {log.rings, log.loops, log.stragglers, log.stranded};
  Json& expected = json["expected"] = Json::array();
  for (const any::WrongPointer& wrong : log.wrong) {
    const bool is_successor = wrong.kind == any::WrongPointer::Kind::kSuccessor;
    expected.push_back(Json::array(
        {ids.rank(wrong.node), is_successor ? "succ" : "prdc", ids.rank(wrong.expected)}));
  }
  return json;
}

Json listed_lookups(const LookupTally& lookups, const LogWording& spell) {
  const auto spelt = [&](const std::optional<WideId>& id) {
    return id ? Json(spell(*id)) : Json();
  };
  Json listed = Json::array();
  for (const WrongLookup& wrong : lookups.first_wrong) {
    if (listed.size() == LogWording::kListed) break;
    listed.push_back({{"place", place_text(wrong.place)},
                      {"node", spelt(wrong.node)},
                      {"key", spell.key_of(wrong)},
                      {"owner", spelt(wrong.owner)},
                      {"expected", spell(wrong.expected)}});
  }
  return {{"count", lookups.count}, {"wrong", lookups.wrong}, {"listed", listed}};
}

}  // namespace

absl::StatusOr<Json> observations_report(RecordStream records, const ObservationOptions& options) {
  absl::StatusOr<ObservationReader> reader = ObservationReader::open(std::move(records), options);
  if (!reader.ok()) return reader.status();
  LogTimeline timeline;
  const absl::StatusOr<Findings> findings = ObservationChecker::check(
      *reader, [&](const Observation& observation, const ObservationChecker& checker) {
        timeline.add(observation, checker);
      });
  if (!findings.ok()) return findings.status();
  const std::vector<LogFrame> frames = timeline.finish(*findings);
  std::vector<WideId> drawn;
  for (const LogFrame& log : frames) {
    add_ids(log.frame, drawn);
    for (const any::WrongPointer& wrong : log.wrong) drawn.push_back(wrong.expected);
  }
  const IdTable ids(std::move(drawn));

  const LogWording wording(*findings, reader->notation());
  const auto cause = wording.fault(findings->cause);
  Json data = log_verdict_json(*findings);
  data["warnings"] = wording.warnings();
  data["story"] = cause ? cause->fault.message : "";
  data["kind"] = findings->is_trace ? "trace" : "observations";
  data["bits"] = reader->bits();
  data["r"] = findings->r ? Json(*findings->r) : Json();
  data["stride"] = timeline.stride();
  data["list_entries"] = Frame::kListEntries;
  data["lookups"] = listed_lookups(findings->settled_lookups, wording);
  data["ids"] = ids.texts(reader->notation());
  Json& list = data["frames"];
  for (const LogFrame& log : frames) list.push_back(log_frame_json(log, ids));
  return data;
}

}  // namespace chord
