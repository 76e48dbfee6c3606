// Every statistic here is a whole-number sum over the stretches between exceedances. A few
// thresholds get a pass each. For many, exceedances leave a linked list from the lowest up, and
// each departure swaps two stretches for one.
#include "kernels/gaps.hpp"

#include <array>
#include <cmath>
#include <numeric>

#include "kernels/sort.hpp"
#include "runtime/dispatch.hpp"
#include "runtime/parallel.hpp"
#include "runtime/wide.hpp"

namespace ef {
namespace {

constexpr Index kFewThresholds = 16, kFewLengths = 16;

// A stretch runs from one exceedance to the next, within the segment [start, end). At the segment's
// own ends, `left` is start - 1 or `right` is `end`.
struct Stretch {
  Index left, right, start, end;

  Index gap() const { return right - left; }
  bool opens() const { return left < start; }
  bool closes() const { return right == end; }
};

// A list of exceedances, whose entries hold a time above `shift` bits.
template <class Entry>
struct Times {
  const GapLoops<Entry>& loops;
  const Entry* entries;
  Index size;
  int shift;

  Index operator[](Index i) const { return static_cast<Index>(entries[i] >> shift); }
  Times part(Index first, Index count) const { return {loops, entries + first, count, shift}; }
  Index count_before(Index time) const {
    return std::partition_point(
               entries, entries + size,
               [&](Entry entry) { return static_cast<Index>(entry >> shift) < time; }) -
           entries;
  }
};

Times<std::uint64_t> plain(std::span<const Index> times) {
  return {simd().long_gaps, reinterpret_cast<const std::uint64_t*>(times.data()), std::ssize(times),
          0};
}

// A statistic has reset(lengths), add_gap(stretch, sign) for a stretch between two exceedances,
// add_edge(stretch, sign) for any other, and emit(exceedances, out). add_at_once(times, start, end)
// adds all the gaps between those times if it has a vector loop for them, and says whether it did.
class MomentSums {
 public:
  using Result = GapMoments;

  void reset(std::span<const Index>) { *this = {}; }
  void add_edge(Stretch, Index) {}

  void add_gap(Stretch stretch, Index sign) {
    const Index gap = stretch.gap();
    count_ += sign;
    sum_ += sign * gap;
    const Wide product = gap > 2 ? wide_product(gap - 1, gap - 2) : Wide{};
    sign > 0 ? products_ += product : products_ -= product;
  }

  bool add_at_once(const auto& times, Index, Index) {
    const Index gaps = times.size - 1, total = times[gaps] - times[0];
    if (total >= Index{1} << 31) return false;
    const auto squares =
        static_cast<Index>(times.loops.gap_squares(times.entries, times.size, times.shift));
    count_ += gaps;
    sum_ += total;
    products_ += {0, static_cast<std::uint64_t>(squares - 3 * total + 2 * gaps)};
    return true;
  }

  void emit(double exceedances, GapMoments* out) const {
    const auto count = static_cast<double>(count_), total = static_cast<double>(sum_);
    *out = {exceedances, count, intervals_estimate(count, total, products_.value())};
  }

 private:
  Index count_ = 0, sum_ = 0;
  Wide products_;  // Squared gaps overflow 64 bits on long series.
};

// Histograms whose bins lie between the sorted lengths, so all lengths cost as much as one.
class TailHistograms {
 public:
  using Result = GapTails;

  void reset(std::span<const Index> lengths) {
    if (lengths.data() != lengths_.data()) {
      lengths_ = lengths;
      order_ = ascending_order(lengths);
      sorted_.clear();
      for (const Index j : order_) sorted_.push_back(lengths[j]);
    }
    bins_.assign(lengths.size() + 1, {});
    gaps_ = 0;
  }

  void add_gap(Stretch stretch, Index sign) {
    gaps_ += sign;
    add(kGap, stretch.gap(), sign);
  }

  bool add_at_once(const auto& times, Index, Index) {
    if (std::ssize(sorted_) > kFewLengths) return false;
    gaps_ += times.size - 1;
    for (std::size_t j = 0; j < sorted_.size(); ++j) {
      // These gaps lie in a later bin than the last length put them in.
      const Tally longer =
          times.loops.long_gaps(times.entries, times.size, times.shift, sorted_[j]);
      Tally &from = bins_[j][kGap], &to = bins_[j + 1][kGap];
      from = {from.count - longer.count, from.sum - longer.sum};
      to = {to.count + longer.count, to.sum + longer.sum};
    }
    return true;
  }

  void add_edge(Stretch stretch, Index sign) {
    add(kQuiet, stretch.gap(), sign);
    if (stretch.opens() && stretch.closes()) return;
    add(kEdge, stretch.gap() - 1, sign);
    if (stretch.closes()) add(kLast, stretch.gap(), sign);
  }

  void emit(double exceedances, GapTails* out) const {
    Bin above{};
    for (Index j = std::ssize(sorted_) - 1; j >= 0; --j) {
      for (int kind = 0; kind < kKinds; ++kind) {
        above[kind].count += bins_[j + 1][kind].count;
        above[kind].sum += bins_[j + 1][kind].sum;
      }
      const auto count = [&](Kind kind) { return static_cast<double>(above[kind].count); };
      const auto excess = [&](Kind kind) {
        return static_cast<double>(above[kind].sum - above[kind].count * sorted_[j]);
      };
      out[order_[j]] = {.exceedances = exceedances,
                        .gaps = static_cast<double>(gaps_),
                        .long_gaps = count(kGap),
                        .gap_excess = excess(kGap),
                        .long_edges = count(kEdge),
                        .edge_excess = excess(kEdge),
                        .quiet_windows = excess(kGap) + excess(kQuiet),
                        .closed_runs = count(kGap) + count(kLast)};
    }
  }

 private:
  enum Kind { kGap, kEdge, kQuiet, kLast, kKinds };
  using Bin = std::array<Tally, kKinds>;

  // The bin is the number of lengths below `size`, found without branches.
  void add(Kind kind, Index size, Index sign) {
    Index bin = 0;
    for (Index left = std::ssize(sorted_); left > 1; left -= left / 2)
      bin += (sorted_[bin + left / 2 - 1] < size) * (left / 2);
    Tally& total = bins_[bin + (sorted_[bin] < size)][kind];
    total.count += sign;
    total.sum += sign * size;
  }

  std::span<const Index> lengths_;
  std::vector<Index> order_, sorted_;
  std::vector<Bin> bins_;
  Index gaps_ = 0;
};

// Counts the stretches whose right end is the first exceedance of a whole block.
class HitCounts {
 public:
  using Result = BlockHits;

  void reset(std::span<const Index> lengths) {
    lengths_ = lengths;
    hits_.assign(lengths.size(), 0);
  }

  void add_gap(Stretch stretch, Index sign) {
    if (lengths_.size() > 256) poll();
    for (std::size_t j = 0; j < lengths_.size(); ++j) {
      const Index block_start = stretch.right - (stretch.right - stretch.start) % lengths_[j];
      hits_[j] +=
          sign * ((stretch.left < block_start) & (block_start + lengths_[j] <= stretch.end));
    }
  }

  bool add_at_once(const auto& times, Index start, Index end) {
    if (end - start >= Index{1} << 31) return false;
    for (std::size_t j = 0; j < lengths_.size(); ++j) {
      if (j % 64 == 63) poll();
      hits_[j] += times.loops.block_openers(times.entries, times.size, times.shift, start, end,
                                            lengths_[j]);
    }
    return true;
  }

  void add_edge(Stretch stretch, Index sign) {
    if (!stretch.closes()) add_gap(stretch, sign);
  }

  void emit(double exceedances, BlockHits* out) const {
    for (const Index hits : hits_) *out++ = {exceedances, static_cast<double>(hits)};
  }

 private:
  std::span<const Index> lengths_;
  std::vector<Index> hits_;
};

template <class Statistic>
void add_stretch(Statistic& statistic, Stretch stretch, Index sign) {
  if (stretch.opens() || stretch.closes()) return statistic.add_edge(stretch, sign);
  statistic.add_gap(stretch, sign);
}

template <class Statistic>
void add_all(Statistic& statistic, const auto& times, std::span<const Index> ends) {
  Index start = 0, first = 0;
  for (const Index end : ends) {
    const Index stop = times.count_before(end);
    if (first < stop) statistic.add_edge({start - 1, times[first], start, end}, 1);
    statistic.add_edge({first < stop ? times[stop - 1] : start - 1, end, start, end}, 1);
    for (; first + 1 < stop; first += kChunk) {
      const auto piece = times.part(first, std::min(stop - first, kChunk + 1));
      if (piece.size > kChunk) poll();
      if (statistic.add_at_once(piece, start, end)) continue;
      for (Index i = 1; i < piece.size; ++i)
        statistic.add_gap({piece[i - 1], piece[i], start, end}, 1);
    }
    first = stop;
    start = end;
  }
}

template <class Statistic>
class RowSweep {
 public:
  RowSweep(const Exceedances& x, Index row, Grid<Index> lengths, typename Statistic::Result* out)
      : times_(x.times[row]), ends_(x.segments[row]), values_(x.values[row]), lengths_(lengths),
        out_(out), row_(row), levels_(x.thresholds.columns), thresholds_(levels_), order_(levels_) {
    std::vector<double> given(x.thresholds(row).begin(), x.thresholds(row).end());
    std::replace_if(given.begin(), given.end(), [](double u) { return std::isnan(u); }, kInf);
    sort_descending(given.data(), levels_, thresholds_.data(), order_.data(), 1);
  }

  void run() {
    if (levels_ <= kFewThresholds || lengths_.level_step != 0) return by_filtering();
    by_unlinking();
  }

 private:
  void emit(Index level, Index exceedances) {
    const Index cell = (row_ * levels_ + order_[level]) * lengths_.columns;
    statistic_.emit(static_cast<double>(exceedances), out_ + cell);
  }

  void by_filtering() {
    const Index room = levels_ > 1 ? std::ssize(times_) : 0;
    const Buffer<Index> times(room);
    const Buffer<double> values(room);
    for (Index level = levels_ - 1; level >= 0; --level) {
      if (level < levels_ - 1) {
        std::size_t kept = 0;
        for_each_span(std::ssize(times_), kChunk, 1, [&](Index begin, Index end) {
          kept += simd().keep_above(values_.data() + begin, times_.data() + begin, end - begin,
                                    thresholds_[level], values.data() + kept, times.data() + kept);
        });
        times_ = {times.data(), kept};
        values_ = {values.data(), kept};
      }
      statistic_.reset(lengths_(row_, order_[level]));
      add_all(statistic_, plain(times_), ends_);
      emit(level, std::ssize(times_));
    }
  }

  void by_unlinking() {
    struct Node {
      Index time, before, after, segment;
    };
    const Index count = std::ssize(times_);
    const Buffer<double> sorted(count);
    const Buffer<Rank> order(count);
    sort_descending(values_.data(), count, sorted.data(), order.data(), 1);
    // Nodes 0 and count + 1 lie outside every segment.
    const Buffer<Node> nodes(count + 2);
    nodes[0] = {-1, 0, 1, 0};
    nodes[count + 1] = {ends_.back(), count, 0, 0};
    for (Index i = 0, segment = 0; i < count; ++i) {
      poll_at(i);
      while (ends_[segment] <= times_[i] && segment + 1 < std::ssize(ends_)) ++segment;
      nodes[i + 1] = {times_[i], i, i + 2, segment};
    }
    statistic_.reset(lengths_(row_));
    add_all(statistic_, plain(times_), ends_);
    for (Index level = levels_ - 1, left = count; level >= 0; --level) {
      for (; left > 0 && sorted[left - 1] <= thresholds_[level]; --left) {
        poll_at(left);
        const Node node = nodes[Index{order[left - 1]} + 1];
        const Index start = node.segment ? ends_[node.segment - 1] : 0, end = ends_[node.segment];
        const Index before = std::max(nodes[node.before].time, start - 1);
        const Index after = std::min(nodes[node.after].time, end);
        add_stretch(statistic_, {before, node.time, start, end}, -1);
        add_stretch(statistic_, {node.time, after, start, end}, -1);
        add_stretch(statistic_, {before, after, start, end}, 1);
        nodes[node.before].after = node.after;
        nodes[node.after].before = node.before;
      }
      if (level % 256 == 255) poll();
      emit(level, left);
    }
  }

  std::span<const Index> times_, ends_;
  std::span<const double> values_;
  Grid<Index> lengths_;
  typename Statistic::Result* out_;
  Index row_, levels_;
  Buffer<double> thresholds_;  // They are in descending order.
  Buffer<Rank> order_;
  Statistic statistic_;
};

// Each threshold's list is thinned from the one below, and stays in the cache.
template <class Statistic, class Entry>
void sweep_ranks(const GapLoops<Entry>& loops, const RankedExceedances& x, Index row,
                 Grid<Index> lengths, typename Statistic::Result* out) {
  const auto above = x.above[row];
  const auto counts = x.counts(row);
  const std::vector<Index> order = ascending_order(counts);
  const Scratch<Entry> entries(counts[order.back()] + kLine / sizeof(Entry));
  Index size = 0;
  for (Index start = 0; start < std::ssize(above); start += kChunk) {
    if (start > 0) poll();
    size += loops.list_leading(&above[start], std::min(kChunk, std::ssize(above) - start), start,
                               counts[order.back()], &entries[size]);
  }
  Statistic statistic;
  for (auto level = order.rbegin(); level != order.rend(); ++level) {
    if (counts[*level] < size)
      size = loops.keep_leading(entries.data(), size, counts[*level], entries.data());
    statistic.reset(lengths(row, *level));
    add_all(statistic, Times<Entry>{loops, entries.data(), size, 4 * sizeof(Entry)},
            x.segments[row]);
    statistic.emit(static_cast<double>(size),
                   out + (row * x.counts.columns + *level) * lengths.columns);
  }
}

template <class Statistic>
void sweep(const AnyExceedances& any, Grid<Index> lengths, typename Statistic::Result* out,
           int threads) {
  if (const auto* x = std::get_if<Exceedances>(&any)) {
    const Index work =
        x->times.offsets[x->rows] + x->rows * x->thresholds.columns * lengths.columns;
    return parallel_for(x->rows, threads_for(work, threads),
                        [&](Index row) { RowSweep<Statistic>(*x, row, lengths, out).run(); });
  }
  const auto& x = std::get<RankedExceedances>(any);
  parallel_for(x.rows, threads_for(x.above.offsets[x.rows] / 4, threads), [&](Index row) {
    if (x.above[row].size() < 1 << 16)
      return sweep_ranks<Statistic>(simd().short_gaps, x, row, lengths, out);
    sweep_ranks<Statistic>(simd().long_gaps, x, row, lengths, out);
  });
}

}  // namespace

void gap_moments(const AnyExceedances& x, GapMoments* out, int threads) {
  const Index unused = 1;
  sweep<MomentSums>(x, {&unused, 1, 0, 0}, out, threads);
}

void gap_tails(const AnyExceedances& x, Grid<Index> lengths, GapTails* out, int threads) {
  sweep<TailHistograms>(x, lengths, out, threads);
}

void block_hits(const AnyExceedances& x, Grid<Index> lengths, BlockHits* out, int threads) {
  sweep<HitCounts>(x, lengths, out, threads);
}

}  // namespace ef
