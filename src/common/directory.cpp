#include "common/directory.h"

#include <bit>
#include <numeric>
#include <utility>

namespace chord {

Directory::Directory(std::vector<Address> ids, int bits) : ids_(std::move(ids)) {
  std::sort(ids_.begin(), ids_.end());
  ids_.erase(std::unique(ids_.begin(), ids_.end()), ids_.end());
  const int bucket_bits = std::clamp(static_cast<int>(std::bit_width(ids_.size())), 1, bits);
  shift_ = bits - bucket_bits;
  bucket_starts_.resize((std::size_t{1} << bucket_bits) + 1);
  for (const Address id : ids_) ++bucket_starts_[(id >> shift_) + 1];
  std::partial_sum(bucket_starts_.begin(), bucket_starts_.end(), bucket_starts_.begin());
}

}  // namespace chord
