#include "builtin/layers/layers.h"

#include <algorithm>
#include <type_traits>

#include "builtin/layers/founder.h"
#include "builtin/layers/healing.h"
#include "builtin/layers/lookups.h"
#include "builtin/layers/store.h"

namespace chord {
namespace {

// A new layer goes last, since a recording's checksum depends on the order of its lines.
void for_each_kind(const auto& visit) {
  visit(std::type_identity<LookupLayer>());
  visit(std::type_identity<HealingLayer>());
  visit(std::type_identity<StoreLayer>());
  visit(std::type_identity<FounderLayer>());
}

}  // namespace

Layers::Layers(LayerContext context) : context_(std::move(context)) {
  for_each_kind([this]<class Kind>(std::type_identity<Kind>) {
    if (Kind::is_on(context_.config)) layers_.push_back(std::make_unique<Kind>(context_));
  });
}

bool Layers::is_any_on(const Chord::Config& config) {
  bool is_on = false;
  for_each_kind(
      [&]<class Kind>(std::type_identity<Kind>) { is_on = is_on || Kind::is_on(config); });
  return is_on;
}

absl::Status Layers::validate(const Options& options) {
  absl::Status status;
  for_each_kind(
      [&]<class Kind>(std::type_identity<Kind>) { status.Update(Kind::validate(options)); });
  return status;
}

void Layers::configure(const Options& options, std::size_t machines, Id first,
                       Chord::Config& config) {
  for_each_kind([&]<class Kind>(std::type_identity<Kind>) {
    Kind::configure(options, machines, first, config);
  });
}

bool Layers::may_fail(Id node) {
  return std::ranges::all_of(layers_, [node](const auto& layer) { return layer->may_fail(node); });
}

std::optional<LayerFault> Layers::fault() const {
  for (const auto& layer : layers_) {
    if (std::optional<LayerFault> found = layer->fault()) return found;
  }
  return std::nullopt;
}

bool Layers::begin_settling() {
  settling_.clear();
  for (const auto& layer : layers_) {
    if (layer->begin_settling()) settling_.push_back(layer.get());
  }
  return !settling_.empty();
}

bool Layers::has_settled() {
  std::erase_if(settling_, [](Layer* layer) { return layer->has_settled(); });
  return settling_.empty();
}

std::string Layers::awaited() const {
  return settling_.empty() ? "" : settling_.front()->awaited();
}

TickFlags Layers::needed_work() const {
  TickFlags needed = 0;
  for (const Layer* layer : settling_) needed |= layer->needed_work();
  return needed;
}

bool Layers::is_full() const { return std::ranges::any_of(layers_, &Layer::is_full); }

void Layers::write(const Recording& recording, std::vector<LayerLine>& lines) {
  for_each_kind([&]<class Kind>(std::type_identity<Kind>) { Kind::write(recording, lines); });
}

bool Layers::read(LayerLineReader& line, Recording& recording) {
  bool is_known = false;
  for_each_kind([&]<class Kind>(std::type_identity<Kind>) {
    is_known = is_known || Kind::read(line, recording);
  });
  return is_known;
}

void Layers::report(RunResult& result) const {
  for_each_kind([&]<class Kind>(std::type_identity<Kind>) {
    const Kind* layer = find<Kind>();
    layer != nullptr ? layer->report(result) : Kind::report_absence(context_, result);
  });
}

}  // namespace chord
