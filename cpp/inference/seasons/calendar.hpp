// Where each time step of a record lies in its year. Python works this out from the dates.
#pragma once

#include "kernels/local_ranks.hpp"

namespace ef {

struct Calendar {
  // Steps at the same time of year and of day share a slot, and with it a row of the design.
  std::span<const Index> slots;
  // The design runs by slot and column. Column 0 is the constant, and column 1 the trend within a
  // year.
  std::span<const double> design;
  Index columns, plain_columns;  // The columns after the plain ones are for sharp seasons alone.
  // Each step's year adds this to the trend's column.
  std::span<const double> years;
  // Each step has its day of the year, from 0, and a number that the steps of one date share.
  std::span<const Index> days, dates;
  bool is_sub_daily;

  Index slot_count() const { return std::ssize(design) / columns; }
};

}  // namespace ef
