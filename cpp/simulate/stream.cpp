#include "simulate/stream.hpp"

#include "runtime/dispatch.hpp"
#include "runtime/parallel.hpp"
#include "runtime/wide.hpp"

namespace ef {

Counter philox(Counter counter, Key key) {
  for (int round = 0; round < 10; ++round) {
    const Wide first = wide_product(0xD2E7470EE14C6C93, counter[0]);
    const Wide second = wide_product(0xCA5A826395121157, counter[2]);
    counter = {second.high ^ counter[1] ^ key[0], second.low, first.high ^ counter[3] ^ key[1],
               first.low};
    key = {key[0] + 0x9E3779B97F4A7C15, key[1] + 0xBB67AE8584CAA73B};
  }
  return counter;
}

LaneStates Stream::states(Index page) const {
  LaneStates lanes;
  for (std::uint64_t lane = 0; lane < kStreamLanes; ++lane) {
    const Counter words =
        philox({lane, static_cast<std::uint64_t>(page), static_cast<std::uint64_t>(replicate),
                static_cast<std::uint64_t>(purpose)},
               key);
    for (int i = 0; i < 4; ++i) lanes.word[i][lane] = words[i];
  }
  return lanes;
}

void Stream::draw_page(Noise noise, Index page, Index count, double* out) const {
  LaneStates lanes = states(page);
  simd().draw(lanes, noise, ceil_div(count, kDrawGroup) * kDrawGroup, out);
}

void Stream::draw(Noise noise, Index first, Index count, double* out) const {
  double values[kPage];
  for (const Index end = first + count; first < end;) {
    const Index skip = first % kPage, size = std::min(kPage - skip, end - first);
    draw_page(noise, first / kPage, skip + size, values);
    out = std::copy_n(values + skip, size, out);
    first += size;
  }
}

void Draws::refill() {
  poll();
  stream_.draw_page(noise_, page_++, kPage, values_);
  used_ = 0;
}

}  // namespace ef
