#pragma once

#include <absl/container/btree_map.h>

#include <compare>
#include <memory>
#include <variant>

#include "engine/input.h"
#include "node/store/config.h"

namespace chord::store {

struct Value {
  // Only dhash uses stamps. The value with the greater stamp wins.
  LamportTime stamp = 0;
  std::string bytes;

  bool operator==(const Value&) const = default;
  [[nodiscard]] bool is_older_than(const Value& other) const {
    return stamp != other.stamp ? stamp < other.stamp : bytes < other.bytes;
  }
};
using Data = absl::btree_map<std::string, Value>;

// Names a replica. No name is used twice for an arc, even if its host fails and rejoins.
struct Name {
  Id host = 0;
  LamportTime invited_at = 0;

  bool operator==(const Name&) const = default;
};

// Messages of both designs.
struct ListQuery {};
struct ListReply {
  std::vector<Id> succ;
};
struct Ask {
  Request request;
};
struct Answer {
  // The value that a get read.
  std::optional<std::string> value{};
};
// From one replica to another: the receiver exists, or its data is the same.
struct Reply {
  bool is_so = false;
};

// Messages of the chain.
struct Redirect {
  Id to = 0;
};
struct Ping {
  Name to;
};
struct Invite {
  Name to;
  Name leader;
};
struct Copy {
  Name to;
  std::vector<Name> queue;
  std::optional<Name> leaving;
  Data data;
};
struct Quit {
  Name to;
  Name leader;
};

// Messages of dhash.
struct Compare {
  std::uint64_t digest = 0;
};
struct Write {
  Data data;
};

using Body = std::variant<ListQuery, ListReply, Ask, Answer, Reply, Redirect, Ping, Invite, Copy,
                          Quit, Compare, Write>;
inline constexpr std::array<const char*, std::variant_size_v<Body>> kBodyNames = {
    "a query for its list",
    "its list",
    "a request",
    "an answer",
    "a reply",
    "a redirection",
    "a ping",
    "an invitation",
    "a copy",
    "a dismissal",
    "a digest",
    "data to store"};

inline bool is_reply(const Body& body) {
  return std::holds_alternative<ListReply>(body) || std::holds_alternative<Answer>(body) ||
         std::holds_alternative<Reply>(body) || std::holds_alternative<Redirect>(body);
}

// The body is on the heap, so that the ring's messages stay small.
struct Message {
  Id arc = 0;
  std::shared_ptr<const Body> body;
};

}  // namespace chord::store
