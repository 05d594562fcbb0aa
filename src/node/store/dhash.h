// The textbook store, at its best: the timestamps come from one perfect clock, and a put waits for
// every replica that lives. A get asks the owner, and then its successors until one has a value.
// Each holder keeps offering its data to those that should have it, and deletes it once they do.
#pragma once

#include <absl/container/flat_hash_set.h>

#include "node/store/store.h"

namespace chord::store {

class DHash final : public Store {
 public:
  explicit DHash(Saved saved) : Store(std::move(saved)) {}

 private:
  using Done = std::function<void(bool has_answered)>;

  void perform(Open open) override;
  void get_from(Open open, std::vector<Id> hosts, bool has_had_answer);
  void serve(const Origin& origin, Id arc, const Body& request) override;
  void repair(Id arc) override;
  void offer(Id arc, Id host, const Done& done);
  // Zero for no data.
  [[nodiscard]] std::uint64_t digest_of(Id arc) const;

  // Calls `visit` for each host at once, and `then` with how many of them answered.
  static void for_all(const std::vector<Id>& hosts, absl::FunctionRef<void(Id, const Done&)> visit,
                      std::function<void(std::size_t answers)> then);

  absl::flat_hash_set<Id> arcs_in_repair_;
};

}  // namespace chord::store
