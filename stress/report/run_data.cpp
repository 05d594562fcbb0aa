#include "report/run_data.h"

#include "check/retell.h"
#include "report/frame_json.h"

namespace chord {
namespace {

// A list of 256 wide identifiers would otherwise be spelled out several times in every frame.
std::string abridged(std::string_view text, const IdNotation& notation) {
  constexpr std::size_t kLongest = 800;
  if (text.size() <= kLongest) return respell_identifiers(text, notation);
  // A part of an identifier would be respelt as another.
  return respell_identifiers(text.substr(0, text.rfind(' ', kLongest)), notation) + " ...";
}

Json frame_json(const Frame& frame, const IdTable& ids, const IdNotation& notation) {
  Json rejection_reasons = Json::array();
  for (std::size_t i = 0; i < frame.properties.evaluated; ++i)
    rejection_reasons.push_back(abridged(frame.properties.rejection_reasons[i], notation));
  Json json = picture_json(frame, ids);
  json["change"] = abridged(frame.change, notation);
  json["queries"] = frame.queries;
  json["principals"] = frame.properties.principals;
  json["rings"] = frame.rings;
  json["error"] = {frame.error.leading_dead, frame.error.pointers, frame.error.tails};
  json["rejection_reasons"] = std::move(rejection_reasons);
  return json;
}

}  // namespace

Json run_data(const std::string& kind, const std::string& protocol, Timeline& timeline,
              const IdNotation& notation) {
  const std::vector<Frame> frames = timeline.finish();
  const std::optional<Fault>& fault = timeline.fault();
  std::vector<WideId> drawn;
  for (const Frame& frame : frames) add_ids(frame, drawn);
  const IdTable ids(std::move(drawn));
  Json json = verdict_json(fault ? fault->verdict : Verdict::kHeld, fault);
  json["story"] = fault ? respell_identifiers(fault->message, notation) : "";
  json["kind"] = kind;
  json["protocol"] = protocol;
  json["bits"] = timeline.standard().bits;
  json["r"] = timeline.standard().r;
  json["stride"] = timeline.stride();
  json["detail"] = Timeline::kDetail;
  json["list_entries"] = Frame::kListEntries;
  json["properties"] = kPropertyNames;
  json["ids"] = ids.texts(notation);
  Json& list = json["frames"];
  for (const Frame& frame : frames) {
    list.push_back(frame_json(frame, ids, notation));
    if (fault && fault->step == frame.step)
      list.back()["culprits"] = culprits_json(frame.culprits, ids);
  }
  return json;
}

}  // namespace chord
