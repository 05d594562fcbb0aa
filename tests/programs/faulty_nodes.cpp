// A user's program with the example's node, and with nodes that each add one flaw to it.
#include <atomic>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <map>
#include <random>
#include <stdexcept>

#include "../../docs/examples/plain_chord.h"
#include "chord/program.h"

namespace {

using chord::Id;

std::atomic<bool> forever{true};
int shared_ticks = 0;

class Flawed final : public plain::PlainChord {
 public:
  explicit Flawed(std::string flaw) : flaw_(std::move(flaw)) {}

 private:
  void on_start(Context& context, std::optional<Id> via) override {
    if (flaw_ == "restless") context.set_timer(1, plain::Ask{});
    if (flaw_ == "throws-at-once") throw std::logic_error("not written yet");
    if (flaw_ != "shy" || !via)
      PlainChord::on_start(context, flaw_ == "selfish" ? std::nullopt : via);
  }

  void on_timer(Context& context, const plain::Message& message) override {
    for (int i = 0; i < 300; ++i) context.set_timer(1, message);
  }

  void on_tick(Context& context, std::optional<Id> via) override {
    ++ticks_;
    if (flaw_ == "racy") ++shared_ticks;
    const bool asks = pointers() && !pointers()->succ.empty();
    ticks_unanswered_ += asks ? 1 : 0;
    if (flaw_ == "patient" && asks && std::exchange(is_waiting_, true)) return;
    PlainChord::on_tick(context, flaw_ == "shy" ? std::nullopt : via);
  }

  // The sample recording was made by a node that also listed the member that welcomed it.
  void on_message(Context& context, Id from, const plain::Message& message) override {
    plain::Message own = message;
    auto* welcome = std::get_if<plain::Welcome>(&own);
    if (welcome != nullptr && (flaw_ == "throws" || flaw_ == "skips"))
      welcome->succ.push_back(from);
    if (std::holds_alternative<plain::Tell>(message) ||
        std::holds_alternative<plain::NotMember>(message)) {
      is_waiting_ = false;
      if (std::exchange(ticks_unanswered_, 0) > 20 && flaw_ == "impatient")
        throw std::logic_error("a reply to a call that was freed");
    }
    PlainChord::on_message(context, from, own);
  }

  void on_down(Context& context, Id peer) override {
    is_waiting_ = false;
    if (flaw_ == "throws") throw std::out_of_range("the list is too short");
    if (flaw_ == "aborts") std::abort();
    while (flaw_ == "spins" && forever.load(std::memory_order_relaxed)) {
    }
    if (flaw_ == "flaky" && std::random_device()() % 16 == 0) std::abort();
    if (flaw_ == "insistent") context.send(peer, plain::Ask{});
    if (flaw_ == "deaf-to-some" && ticks_ % 2 == 0) has_gone_deaf_ = true;
    if (flaw_ != "deaf" && !has_gone_deaf_) PlainChord::on_down(context, peer);
  }

  void on_lookup(Context& context, Id key, chord::LookupToken token) override {
    if (flaw_ == "mute") return;
    if (flaw_ == "never-gives-up")
      return PlainChord::on_message(context, context.self(), plain::Find{key, token});
    if (flaw_ == "careless" && context.random() % 10 == 0) return context.found(token, key + 1);
    PlainChord::on_lookup(context, flaw_ == "exclusive" ? context.space().add(key, 1) : key, token);
  }

  std::string flaw_;
  int ticks_ = 0;
  int ticks_unanswered_ = 0;
  bool has_gone_deaf_ = false;
  bool is_waiting_ = false;
};

// Sound: it keeps asking everyone that it has heard from, so a ring that has split finds itself.
class Sociable final : public plain::PlainChord {
  void on_message(Context& context, Id from, const plain::Message& message) override {
    if (std::ranges::count(known_, from) == 0 && from != context.self()) known_.push_back(from);
    PlainChord::on_message(context, from, message);
  }
  void on_tick(Context& context, std::optional<Id> via) override {
    PlainChord::on_tick(context, via);
    if (pointers() && !known_.empty()) context.send(known_[++ticks_ % known_.size()], plain::Ask{});
  }

  std::vector<Id> known_;
  std::size_t ticks_ = 0;
};

// It logs how often its host has started, which it keeps on its disk, and never finishes leaving.
class Clinging final : public plain::PlainChord {
 public:
  explicit Clinging(std::string requirement) : requirement_(std::move(requirement)) {}

 private:
  void on_start(Context& context, std::optional<Id> via) override {
    const std::string path = context.dir() + "/lives";
    std::ofstream(path, std::ios::app) << '|';
    context.log("life " + std::to_string(std::filesystem::file_size(path)));
    PlainChord::on_start(context, via);
  }
  void on_leave(Context& /*context*/) override {}
  [[nodiscard]] std::vector<std::string> requirements() const override { return {requirement_}; }

  std::string requirement_;
};

// Each node keeps what was put at it, and tells no other.
class UnsharedStore final : public plain::PlainChord {
 public:
  explicit UnsharedStore(bool boasts) : boasts_(boasts) {}

  void on_put(Context& context, Id key, const std::string& value,
              chord::StoreToken token) override {
    data_[key] = value;
    context.stored(token);
  }
  void on_get(Context& context, Id key, chord::StoreToken token) override {
    context.got(token, data_[key]);
  }
  [[nodiscard]] bool is_linearizable() const override { return boasts_; }

 private:
  bool boasts_;
  std::map<Id, std::optional<std::string>> data_;
};

}  // namespace

int main(int argc, char** argv) {
  absl::Status status = chord::register_node<plain::PlainChord>("plain");
  for (const std::string flaw :
       {"throws-at-once", "shy", "selfish", "racy", "throws", "aborts", "spins", "flaky",
        "insistent", "deaf", "deaf-to-some", "mute", "exclusive", "careless", "restless", "skips",
        "patient", "impatient", "never-gives-up"})
    status.Update(chord::register_node<Flawed>(flaw, flaw));
  status.Update(chord::register_node<Sociable>("sociable"));
  status.Update(chord::register_node<Clinging>("clinging", "quick-restarts"));
  status.Update(chord::register_node<Clinging>("misspelt", "slow-pears"));
  status.Update(chord::register_node<UnsharedStore>("store-unshared", false));
  status.Update(chord::register_node<UnsharedStore>("store-boastful", true));
  return status.ok() ? chord::run_program(argc, argv) : 2;
}
