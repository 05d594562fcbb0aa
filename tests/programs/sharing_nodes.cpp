// A user's program whose nodes tell one another of all members, through a shared_ptr.
#include <algorithm>
#include <memory>
#include <set>

#include "chord/node.h"
#include "chord/program.h"

namespace {

using chord::Id;

struct News {
  std::set<Id> members;
  int ticks = 0;
};

// The sound node never changes what it has sent. The racy one goes on counting its ticks there.
class Sharing final : public chord::Node<std::shared_ptr<const News>> {
 public:
  explicit Sharing(bool is_racy) : is_racy_(is_racy) {}

 private:
  void on_start(Context& context, std::optional<Id> via) override {
    self_ = context.self();
    r_ = context.r();
    known_.members = {self_, via.value_or(self_)};
  }

  void on_tick(Context& context, std::optional<Id> /*via*/) override {
    sent_ = std::make_shared<News>(known_);
    for (const Id member : known_.members) context.send(member, sent_);
    if (is_racy_) ++sent_->ticks;
  }

  void on_message(Context& /*context*/, Id /*from*/, const MessageType& news) override {
    known_.members.insert(news->members.begin(), news->members.end());
    known_.ticks = std::max(known_.ticks, news->ticks);
  }

  void on_down(Context& /*context*/, Id peer) override { known_.members.erase(peer); }

  [[nodiscard]] std::optional<chord::State> pointers() const override {
    chord::State state;
    auto next = known_.members.find(self_);
    while (state.succ.size() < std::min(r_, known_.members.size() - 1)) {
      if (++next == known_.members.end()) next = known_.members.begin();
      state.succ.push_back(*next);
    }
    return state;
  }

  bool is_racy_;
  Id self_ = 0;
  std::size_t r_ = 0;
  News known_;
  std::shared_ptr<News> sent_;
};

}  // namespace

int main(int argc, char** argv) {
  absl::Status status = chord::register_node<Sharing>("sound", false);
  status.Update(chord::register_node<Sharing>("racy", true));
  return status.ok() ? chord::run_program(argc, argv) : 2;
}
