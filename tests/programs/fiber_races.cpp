// Plays one short story on the sanitizer's fibers, as a replay would. The sanitizer is the judge.
#include <map>
#include <memory>
#include <string>

#include "sim/replayer.h"

namespace chord {
namespace {

constexpr Address kNobody = 0;
constexpr Address kAnn = 1;
constexpr Address kBob = 2;
constexpr Address kCat = 3;
constexpr Address kDan = 4;

volatile long board = 0;

// Bob reads the board whenever a message comes.
struct Gossip {
  struct Config {};
  struct Note {
    std::shared_ptr<const long> text{};
  };
  using Message = std::variant<Note>;

  enum Deed : std::uint8_t { kWrite, kRead, kSend, kShare, kLetGo, kSendWriteSend };

  struct Node {
    void on_command(const LocalCommand& command, auto& context) {
      switch (static_cast<Deed>(command.kind)) {
        case kWrite: board = 1; return;
        case kRead: seen = board; return;
        case kSend: return context.send(command.value, Note{});
        case kShare:
          text = std::make_shared<const long>(1);
          return context.send(command.value, Note{text});
        case kLetGo: return text.reset();
        case kSendWriteSend:
          context.send(kBob, Note{});
          board = 1;
          return context.send(kCat, Note{});
      }
    }
    void on_message(const Origin& /*origin*/, const Note& note, auto& context) {
      if (context.self() == kBob) seen = board;
      if (note.text) seen += *note.text;
    }
    static void on_tick(auto& /*context*/) {}
    static void on_timeout(const Timeout& /*timeout*/, auto& /*context*/) {}
    static bool awaits(CallId /*call*/) { return false; }

    std::shared_ptr<const long> text;
    long seen = 0;
  };
};

struct Stage {
  static bool carries(Address /*from*/, Address to, InputType /*type*/,
                      const Gossip::Message* /*message*/) {
    return to != kNobody;
  }

  void act(Address node, Gossip::Deed deed, Address to = kNobody) {
    simulator.give(node, {InputType::kCommand, deed, 0, to});
  }
  void deliver(Address to) { simulator.deliver(to, simulator.machine(to).mail.front()); }

  Simulator<Gossip, Stage> simulator{{}, *this};
};

void shared_pointer(Stage& stage) {
  stage.act(kAnn, Gossip::kWrite);
  stage.act(kAnn, Gossip::kShare, kDan);
  stage.act(kAnn, Gossip::kLetGo);
  stage.deliver(kDan);
  // As the engine does in each epoch.
  Fibers::follow_this_thread();
  stage.act(kCat, Gossip::kRead);
}

void between_sends(Stage& stage) {
  stage.act(kAnn, Gossip::kSendWriteSend);
  stage.deliver(kBob);
}

void many_others(Stage& stage) {
  stage.act(kAnn, Gossip::kSend, kBob);
  stage.act(kCat, Gossip::kWrite);
  for (int i = 0; i < 100'000; ++i) {
    stage.act(kCat, Gossip::kSend, kDan);
    stage.deliver(kDan);
  }
  stage.deliver(kBob);
}

void read_only(Stage& stage) {
  stage.act(kAnn, Gossip::kShare, kBob);
  stage.deliver(kBob);
  stage.act(kAnn, Gossip::kLetGo);
}

void many_lost(Stage& stage) {
  stage.act(kAnn, Gossip::kWrite);
  stage.act(kAnn, Gossip::kSend, kBob);
  for (int i = 0; i < 70'000; ++i) stage.act(kCat, Gossip::kSend, kNobody);
  stage.deliver(kBob);
}

}  // namespace
}  // namespace chord

int main(int argc, char** argv) {
  const std::map<std::string, void (*)(chord::Stage&)> stories = {
      {"shared-pointer", chord::shared_pointer},
      {"between-sends", chord::between_sends},
      {"many-others", chord::many_others},
      {"read-only", chord::read_only},
      {"many-lost", chord::many_lost}};
  if (argc != 2 || !stories.contains(argv[1])) return 2;
  chord::Stage stage;
  chord::replay_each(stage.simulator, 1, [&](std::size_t) -> const char* {
    stories.at(argv[1])(stage);
    return nullptr;
  });
}
