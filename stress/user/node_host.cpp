// A registered C++ node as a host.
#include <absl/cleanup/cleanup.h>
#include <absl/container/flat_hash_map.h>
#include <absl/strings/str_cat.h>

#include <array>

#include "common/line_reader.h"
#include "os/user_call.h"
#include "registry/variants.h"
#include "user/identifiers.h"
#include "user/implementation.h"

namespace chord::hosts {
namespace {

struct NodeNetwork {
  const Setup& setup;
  const Invocation& invocation;
  internal::NodeType type;
  absl::flat_hash_map<Id, Slot> slots{};

  [[nodiscard]] Id id(Slot slot) const { return setup.hosts[slot].id.words.back(); }
};

// A host sends this to itself in place of a message to an identifier that no machine has.
struct NoSuchMachine {
  Id id;
};

class NodeHost final : public hosted::Host, private internal::NodeEnvironment {
  using Kind = hosted::HostInput::Kind;

 public:
  NodeHost(const NodeNetwork& network, Slot slot)
      : network_(network),
        slot_(slot),
        self_(network.id(slot)),
        steps_(network.invocation.steps),
        node_(call_user_code(self_, "its constructor", [&] { return network.type.make(*this); })) {}
  NodeHost(const NodeHost&) = delete;
  NodeHost& operator=(const NodeHost&) = delete;
  ~NodeHost() override {
    const UserCall marked(self_, "its destructor");
    node_.reset();
  }

  void take(const hosted::HostInput& input, hosted::HostOutput& output) override {
    constexpr std::array kMethods = {"on_start", "on_tick",   "on_message", "on_down",
                                     "on_timer", "on_lookup", "on_put",     "on_get"};
    const auto* bounced = input.kind == Kind::kMessage && input.peer == slot_
                              ? std::any_cast<NoSuchMachine>(input.body)
                              : nullptr;
    const Kind kind = bounced != nullptr ? Kind::kDown : input.kind;
    std::optional<Id> peer;
    if (input.peer != kNoSlot) peer = bounced != nullptr ? bounced->id : network_.id(input.peer);
    const char* method = kMethods.at(static_cast<std::size_t>(kind));
    call_user_code(self_, method, [&] {
      if (steps_ != nullptr)
        *steps_ << "    " << self_ << ' ' << method << arguments(kind, peer, input) << '\n';
      const absl::Cleanup end_call = [this] { output_ = nullptr; };
      output_ = &output;
      call(kind, peer, input);
    });
    std::optional<State> now = call_user_code(self_, "pointers", [&] { return node_->pointers(); });
    if (now != reported_) report(std::move(now), output);
  }

 private:
  [[nodiscard]] std::string arguments(Kind kind, std::optional<Id> peer,
                                      const hosted::HostInput& input) const {
    switch (kind) {
      case Kind::kMessage: return absl::StrCat(" from ", *peer, ": ", node_->describe(*input.body));
      case Kind::kDown: return absl::StrCat(" ", *peer);
      case Kind::kTimer: return ": " + node_->describe(*input.body);
      case Kind::kLookup:
      case Kind::kPut:
      case Kind::kGet: return absl::StrCat(" of ", to_text(*input.key), ", token ", input.number);
      default: return peer ? absl::StrCat(" via ", *peer) : "";
    }
  }

  hosted::HostOutput& output() {
    if (output_ == nullptr) throw std::logic_error("a Context works only during the on_ methods");
    return *output_;
  }

  void call(Kind kind, std::optional<Id> peer, const hosted::HostInput& input) {
    switch (kind) {
      case Kind::kStart:
        random_ = Random(input.number);
        if (network_.type.serves_lookups) output_->offer_lookups();
        if (network_.type.serves_store) output_->offer_store(node_->is_linearizable());
        return node_->on_start(peer);
      case Kind::kTick: return node_->on_tick(peer);
      case Kind::kMessage: return node_->on_message(*peer, *input.body);
      case Kind::kDown: return node_->on_down(*peer);
      case Kind::kTimer: return node_->on_timer(*input.body);
      case Kind::kLookup:
        return node_->on_lookup(input.key->words.back(), LookupToken{input.number});
      case Kind::kPut:
        return node_->on_put(input.key->words.back(), absl::StrCat(input.number),
                             StoreToken{input.number});
      case Kind::kGet: return node_->on_get(input.key->words.back(), StoreToken{input.number});
    }
  }

  void report(std::optional<State> state, hosted::HostOutput& output) {
    reported_ = std::move(state);
    if (!reported_) return output.report({});
    any::Reported member{widened(self_), {}};
    if (reported_->prdc) member.state.prdc = widened(*reported_->prdc);
    for (const Id entry : reported_->succ) member.state.succ.push_back(widened(entry));
    output.report({&member, 1});
  }

  [[nodiscard]] Id self() const override { return self_; }
  [[nodiscard]] IdSpace space() const override { return {network_.setup.bits}; }
  [[nodiscard]] std::size_t r() const override { return network_.setup.r; }
  std::uint64_t random() override { return random_.next(); }
  void send(Id to, std::any message) override {
    if (steps_ != nullptr) log(absl::StrCat("sends to ", to, ": ", node_->describe(message)));
    const auto slot = network_.slots.find(to);
    if (slot == network_.slots.end()) return output().send(slot_, NoSuchMachine{to});
    output().send(slot->second, std::move(message));
  }
  void set_timer(std::uint32_t ticks, std::any message) override {
    output().set_timer(ticks, std::move(message));
  }
  void found(LookupToken token, Id owner) override {
    if (steps_ != nullptr)
      log(absl::StrCat("finds ", owner, " for token ", static_cast<std::uint64_t>(token)));
    output().found(static_cast<std::uint64_t>(token), widened(owner));
  }
  void done(StoreToken token, std::optional<std::string> value) override {
    output().done(static_cast<std::uint64_t>(token), std::move(value));
  }
  void log(std::string_view text) override {
    if (steps_ != nullptr) *steps_ << "      " << text << '\n';
  }

  const NodeNetwork& network_;
  Slot slot_;
  Id self_;
  std::ostream* steps_;
  std::unique_ptr<internal::AnyNode> node_;
  std::optional<State> reported_;
  Random random_{0};
  hosted::HostOutput* output_ = nullptr;
};

class NodeImplementation final : public Implementation {
 public:
  explicit NodeImplementation(NodeNetwork network) : network_(std::move(network)) {
    for (Slot slot = 0; slot < network_.setup.hosts.size(); ++slot)
      network_.slots[network_.id(slot)] = slot;
  }

  std::unique_ptr<hosted::Host> make(Slot slot) override {
    return std::make_unique<NodeHost>(network_, slot);
  }

 private:
  NodeNetwork network_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Implementation>> node_implementation(const Setup& setup,
                                                                    const Invocation& invocation) {
  std::optional<internal::NodeType> type = find_node_type(setup.protocol);
  if (!type) {
    return absl::InvalidArgumentError("this program has no node called " + quote(setup.protocol) +
                                      "; use the program that registers it");
  }
  if (setup.bits > 64)
    return absl::InvalidArgumentError("a C++ node has identifiers of at most 64 bits");
  return std::make_unique<NodeImplementation>(NodeNetwork{setup, invocation, *std::move(type)});
}

}  // namespace chord::hosts
