#include "inference/classical/tail_paths.hpp"

#include "bindings/arrays.hpp"
#include "kernels/panels.hpp"

namespace ef::bindings {
namespace {

// `found` has the exceedances of |x| with their values, and `places` where they are in x.
py::object windows(const py::array& array, const py::tuple& found, const Array<Index>& place_array,
                   const Array<Index>& breaks, Index horizon, int threads) {
  const Batch x = batch_of(array);
  const ExceedanceArrays arrays(found);
  const Exceedances above = arrays.view(true);
  require(above.rows == x.rows && place_array.size() == arrays.times.size() && horizon >= 0,
          "expected a place for each exceedance");
  const Ragged<Index> places{above.times.offsets, place_array.data()};
  std::vector<Buffer<double>> values(x.rows);
  std::vector<Buffer<Index>> centres(x.rows), kept(x.rows);
  const Records<TailLevels> levels({x.rows, 1, 1});
  released([&] {
    for_each_series(x, x.values(), threads, [&](const Row& row) {
      const Index i = row.number;
      TailWindows own = tail_windows(row.values, places[i], span_of(breaks), horizon);
      values[i] = std::move(own.values), centres[i] = std::move(own.centres),
      kept[i] = std::move(own.places);
      levels.data()[i] = tail_levels(places[i], above.values[i], above.thresholds(i)[0]);
    });
  });
  const auto listed = [](auto& buffers) {
    py::list arrays_of_rows;
    for (auto& buffer : buffers) arrays_of_rows.append(to_numpy(std::move(buffer)));
    return arrays_of_rows;
  };
  return levels
      .named({{"exceedances", &TailLevels::exceedances},
              {"followed", &TailLevels::followed},
              {"high", &TailLevels::high},
              {"high_followed", &TailLevels::high_followed},
              {"mean_log_excess", &TailLevels::mean_log_excess},
              {"mean_square_log", &TailLevels::mean_square_log}})
      .add("values", listed(values))
      .add("centres", listed(centres))
      .add("places", listed(kept));
}

py::object chances(const std::vector<Array<double>>& values,
                   const std::vector<Array<Index>>& centres, Index horizon,
                   const Array<double>& alpha, const Array<Index>& lags,
                   const Array<double>& levels, int threads) {
  const Index rows = std::ssize(values), cells = lags.size() * levels.size();
  require(std::ssize(centres) == rows && alpha.size() == rows, "expected the windows of each row");
  for (const Index lag : span_of(lags))
    require(std::abs(lag) <= horizon, "expected a lag within the window");
  Index work = 0;
  for (Index row = 0; row < rows; ++row) {
    work += values[row].size() * (2 + cells);
    for (const Index centre : span_of(centres[row]))
      require(centre >= horizon && centre + horizon < values[row].size(), "expected whole windows");
  }
  const Records<TailChance> out({rows, lags.size(), levels.size()});
  released([&] {
    parallel_for(rows, threads_for(work, threads), [&](Index row) {
      tail_chances(span_of(values[row]), span_of(centres[row]), horizon, alpha.data()[row],
                   span_of(lags), span_of(levels), out.data() + row * cells);
    });
  });
  return out.named({{"value", &TailChance::value}, {"error", &TailChance::error}});
}

}  // namespace

void register_tail_paths(py::module_& module) {
  module.def("tail_windows", windows, "x"_a, "found"_a, "places"_a, "breaks"_a, "horizon"_a,
             "threads"_a);
  module.def("tail_chances", chances, "values"_a, "centres"_a, "horizon"_a, "alpha"_a, "lags"_a,
             "levels"_a, "threads"_a);
}

}  // namespace ef::bindings
