#include "report/frame_json.h"

#include <algorithm>

namespace chord {

IdTable::IdTable(std::vector<WideId> ids) : ids_(std::move(ids)) {
  std::sort(ids_.begin(), ids_.end());
  ids_.erase(std::unique(ids_.begin(), ids_.end()), ids_.end());
}

Json IdTable::rank(const std::optional<WideId>& id) const {
  if (!id) return nullptr;
  return std::lower_bound(ids_.begin(), ids_.end(), *id) - ids_.begin();
}

Json IdTable::ranks(std::span<const WideId> ids) const {
  Json json = Json::array();
  for (const WideId& id : ids) json.push_back(rank(id));
  return json;
}

Json IdTable::texts(const IdNotation& notation) const {
  Json json = Json::array();
  for (const WideId& id : ids_) json.push_back(notation.write(id));
  return json;
}

void add_ids(const Frame& frame, std::vector<WideId>& ids) {
  for (const Frame::Shown& shown : frame.shown) ids.push_back(shown.member.id);
  ids.insert(ids.end(), frame.dead.begin(), frame.dead.end());
  ids.insert(ids.end(), frame.elsewhere.begin(), frame.elsewhere.end());
}

Json picture_json(const Frame& frame, const IdTable& ids) {
  Json shown = Json::array();
  for (const auto& [member, principal, on_ring] : frame.shown) {
    const auto& succ = member.state.succ;
    shown.push_back(
        Json::array({ids.rank(member.id), ids.rank(member.state.prdc),
                     ids.ranks({succ.data(), succ.size()}), int{principal}, int{on_ring}}));
  }
  Json json;
  json["step"] = frame.step;
  json["line"] = frame.line;
  if (!frame.file.empty()) json["file"] = frame.file;
  json["actor"] = ids.rank(frame.actor);
  json["members"] = frame.members;
  json["shown"] = std::move(shown);
  json["dead"] = ids.ranks(frame.dead);
  json["elsewhere"] = ids.ranks(frame.elsewhere);
  return json;
}

Json culprits_json(const Culprits& culprits, const IdTable& ids) {
  const auto listed = [&](const std::vector<Pointer>& pointers) {
    Json json = Json::array();
    for (const Pointer& pointer : pointers)
      json.push_back(Json::array({ids.rank(pointer.owner), pointer.slot}));
    return json;
  };
  Json waits = Json::array();
  for (const Wait& wait : culprits.waits)
    waits.push_back(Json::array({ids.rank(wait.asker), ids.rank(wait.peer)}));
  return {{"node", ids.rank(culprits.node)},
          {"pointers", listed(culprits.pointers)},
          {"waits", waits},
          {"consequences", listed(culprits.consequences)}};
}

}  // namespace chord
