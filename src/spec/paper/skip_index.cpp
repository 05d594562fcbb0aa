#include "spec/paper/skip_index.h"

#include <absl/hash/hash.h>

namespace chord {

template <class Identifier>
void SkipIndex<Identifier>::add_list(const Identifier& owner, std::span<const Identifier> succ) {
  change_arcs(owner, succ, 1);
  for (const Identifier& listed : succ) listings_.insert({listed, owner});
}

template <class Identifier>
void SkipIndex<Identifier>::remove_list(const Identifier& owner, std::span<const Identifier> succ) {
  change_arcs(owner, succ, -1);
  for (const Identifier& listed : succ) listings_.erase(listings_.find({listed, owner}));
}

template <class Identifier>
std::size_t SkipIndex<Identifier>::principals() const {
  return root_ && wrapping_ + root_->least == 0 ? root_->members_at_least : 0;
}

template <class Identifier>
bool SkipIndex<Identifier>::is_skipped(const Identifier& id) const {
  std::int64_t arcs = wrapping_;
  for (const Point* point = root_.get(); point != nullptr;) {
    if (id < point->id) {
      point = point->left.get();
      continue;
    }
    arcs += (point->left ? point->left->sum : 0) - point->here.closes;
    if (id == point->id) break;
    arcs += point->here.opens;
    point = point->right.get();
  }
  return arcs > 0;
}

template <class Identifier>
std::vector<Identifier> SkipIndex<Identifier>::listers_of(const Identifier& id) const {
  std::vector<Identifier> owners;
  for (auto listing = listings_.lower_bound({id, Identifier{}});
       listing != listings_.end() && listing->first == id; ++listing) {
    owners.push_back(listing->second);
  }
  return owners;
}

template <class Identifier>
void SkipIndex<Identifier>::change_arcs(const Identifier& owner, std::span<const Identifier> succ,
                                        std::int64_t by) {
  const Identifier* from = &owner;
  for (const Identifier& to : succ) {
    change(root_, *from, {.opens = by});
    change(root_, to, {.closes = by});
    if (!(*from < to)) wrapping_ += by;
    from = &to;
  }
}

template <class Identifier>
void SkipIndex<Identifier>::change(Tree& tree, const Identifier& id, const Counts& by) {
  if (!tree) tree = std::make_unique<Point>(Point{id, absl::Hash<Identifier>()(id)});
  if (id == tree->id) {
    Counts& here = tree->here;
    here = {here.opens + by.opens, here.closes + by.closes, here.members + by.members};
    if (here.opens == 0 && here.closes == 0 && here.members == 0) {
      tree = joined(std::move(tree->left), std::move(tree->right));
      return;
    }
  } else {
    const auto near = id < tree->id ? &Point::left : &Point::right;
    const auto far = id < tree->id ? &Point::right : &Point::left;
    Tree& child = (*tree).*near;
    change(child, id, by);
    if (child && child->priority > tree->priority) {
      Tree risen = std::move(child);
      child = std::move((*risen).*far);
      summarize(*tree);
      (*risen).*far = std::move(tree);
      tree = std::move(risen);
    }
  }
  summarize(*tree);
}

template <class Identifier>
typename SkipIndex<Identifier>::Tree SkipIndex<Identifier>::joined(Tree left, Tree right) {
  if (!left) return right;
  if (!right) return left;
  if (left->priority > right->priority) {
    left->right = joined(std::move(left->right), std::move(right));
    summarize(*left);
    return left;
  }
  right->left = joined(std::move(left), std::move(right->left));
  summarize(*right);
  return right;
}

template <class Identifier>
void SkipIndex<Identifier>::summarize(Point& point) {
  point.sum = 0;
  point.members_at_least = 0;
  const auto meet = [&](std::int64_t least, std::size_t members) {
    if (members == 0) return;
    if (point.members_at_least == 0 || point.sum + least < point.least) {
      point.least = point.sum + least;
      point.members_at_least = members;
    } else if (point.sum + least == point.least) {
      point.members_at_least += members;
    }
  };
  const auto pass = [&](const Tree& tree) {
    if (!tree) return;
    meet(tree->least, tree->members_at_least);
    point.sum += tree->sum;
  };
  pass(point.left);
  meet(-point.here.closes, static_cast<std::size_t>(point.here.members));
  point.sum += point.here.opens - point.here.closes;
  pass(point.right);
}

template class SkipIndex<Id>;
template class SkipIndex<WideId>;

}  // namespace chord
