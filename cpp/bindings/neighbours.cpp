#include "kernels/neighbours.hpp"

#include "bindings/arrays.hpp"

namespace ef::bindings {
namespace {

// Python's `FieldBlock`. What its way of taking distances does not need is empty.
struct FieldArrays {
  explicit FieldArrays(const py::handle& block)
      : states(block.attr("states")), reference(block.attr("reference")),
        state_rows(block.attr("state_rows")), reference_rows(block.attr("reference_rows")),
        weights(block.attr("weights")), by_cell(block.attr("by_cell")),
        products(block.attr("products")), state_norms(block.attr("state_norms")),
        reference_norms(block.attr("reference_norms")) {}

  Field view() {
    require(by_cell.size() > 0 || products.size() == state_rows.size() * reference_rows.size(),
            "expected the reference by cell, or its products");
    return {batch_of(states),
            batch_of(reference),
            span_of(state_rows),
            span_of(reference_rows),
            span_of(weights),
            by_cell.size() ? by_cell.data() : nullptr,
            by_cell.size() ? nullptr : products.mutable_data(),
            state_norms.data(),
            reference_norms.data()};
  }

  py::array states, reference;
  Array<Index> state_rows, reference_rows;
  Array<double> weights, by_cell, products, state_norms, reference_norms;
};

py::object neighbourhoods(const py::list& blocks, double quantile, const Array<Index>& segment_of,
                          Index count, Index first_state, const Array<Index>& times,
                          Index exclude) {
  std::vector<FieldArrays> arrays;
  std::vector<Field> fields;
  for (const py::handle block : blocks) fields.push_back(arrays.emplace_back(block).view());
  const Index states = std::ssize(fields.at(0).state_rows);
  const Records<LocalSums> sums({states});
  Array<Index> analogues({states, count});
  released([&, nearest = analogues.mutable_data()] {
    local_sums(fields, {quantile, span_of(segment_of), count, first_state, span_of(times), exclude},
               sums.data(), nearest);
  });
  return sums
      .named({{"exceedances", &LocalSums::exceedances},
              {"excess", &LocalSums::excess},
              {"gaps", &LocalSums::gaps},
              {"long_gaps", &LocalSums::long_gaps},
              {"gap_excess", &LocalSums::gap_excess},
              {"repeats", &LocalSums::repeats},
              {"near_in_time", &LocalSums::near_in_time},
              {"near_first", &LocalSums::near_first},
              {"near_both", &LocalSums::near_both}})
      .add("analogues", analogues);
}

}  // namespace

void register_neighbours(py::module_& module) {
  module.def("local_sums", neighbourhoods, "fields"_a, "quantile"_a, "segment_of"_a, "analogues"_a,
             "first_state"_a, "times"_a, "exclude"_a);
}

}  // namespace ef::bindings
