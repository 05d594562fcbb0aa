#include "report/run_data.h"

#include <algorithm>

#include "trace/retell.h"

namespace chord {
namespace {

// An identifier may have 78 digits, so the page has each once, and frames give its rank.
class IdTable {
 public:
  explicit IdTable(const std::vector<Frame>& frames) {
    for (const Frame& frame : frames) {
      for (const Frame::Shown& shown : frame.shown) ids_.push_back(shown.member.id);
      ids_.insert(ids_.end(), frame.dead.begin(), frame.dead.end());
      ids_.insert(ids_.end(), frame.elsewhere.begin(), frame.elsewhere.end());
    }
    std::sort(ids_.begin(), ids_.end());
    ids_.erase(std::unique(ids_.begin(), ids_.end()), ids_.end());
  }

  [[nodiscard]] Json rank(const std::optional<WideId>& id) const {
    if (!id) return nullptr;
    return std::lower_bound(ids_.begin(), ids_.end(), *id) - ids_.begin();
  }

  [[nodiscard]] Json ranks(std::span<const WideId> ids) const {
    Json json = Json::array();
    for (const WideId& id : ids) json.push_back(rank(id));
    return json;
  }

  [[nodiscard]] Json texts(const IdNotation& notation) const {
    Json json = Json::array();
    for (const WideId& id : ids_) json.push_back(notation.write(id));
    return json;
  }

 private:
  std::vector<WideId> ids_;
};

// A list of 256 wide identifiers would otherwise be spelled out several times in every frame.
std::string abridged(std::string_view text, const IdNotation& notation) {
  constexpr std::size_t kLongest = 800;
  if (text.size() <= kLongest) return respell_identifiers(text, notation);
  // A part of an identifier would be respelt as another.
  return respell_identifiers(text.substr(0, text.rfind(' ', kLongest)), notation) + " ...";
}

Json blame_json(const Blame& blame, const IdTable& ids) {
  const auto listed = [&](const std::vector<Pointer>& pointers) {
    Json json = Json::array();
    for (const Pointer& pointer : pointers)
      json.push_back(Json::array({ids.rank(pointer.owner), pointer.slot}));
    return json;
  };
  Json waits = Json::array();
  for (const Wait& wait : blame.waits)
    waits.push_back(Json::array({ids.rank(wait.asker), ids.rank(wait.peer)}));
  return {{"node", ids.rank(blame.node)},
          {"pointers", listed(blame.pointers)},
          {"waits", waits},
          {"consequences", listed(blame.consequences)}};
}

Json frame_json(const Frame& frame, const IdTable& ids, const IdNotation& notation) {
  Json shown = Json::array();
  for (const auto& [member, principal, on_ring] : frame.shown) {
    const auto& succ = member.state.succ;
    shown.push_back(
        Json::array({ids.rank(member.id), ids.rank(member.state.prdc),
                     ids.ranks({succ.data(), succ.size()}), int{principal}, int{on_ring}}));
  }
  Json objections = Json::array();
  for (std::size_t i = 0; i < frame.properties.evaluated; ++i)
    objections.push_back(abridged(frame.properties.objections[i], notation));
  Json json;
  json["step"] = frame.step;
  json["line"] = frame.line;
  if (!frame.file.empty()) json["file"] = frame.file;
  json["change"] = abridged(frame.change, notation);
  json["actor"] = ids.rank(frame.actor);
  json["queries"] = frame.queries;
  json["members"] = frame.members;
  json["principals"] = frame.properties.principals;
  json["error"] = {frame.error.leading_dead, frame.error.pointers, frame.error.tails};
  json["objections"] = std::move(objections);
  json["shown"] = std::move(shown);
  json["dead"] = ids.ranks(frame.dead);
  json["elsewhere"] = ids.ranks(frame.elsewhere);
  return json;
}

}  // namespace

Json run_data(const std::string& kind, const std::string& protocol, Timeline& timeline,
              const IdNotation& notation) {
  const std::vector<Frame> frames = timeline.finish();
  const std::optional<Fault>& fault = timeline.fault();
  const IdTable ids(frames);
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
    if (fault && fault->step == frame.step) list.back()["blame"] = blame_json(frame.blame, ids);
  }
  return json;
}

}  // namespace chord
