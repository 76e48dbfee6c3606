// Dates from fixed-width bytes. Making Python strings of a long file's dates takes far longer than
// reading it, and NumPy's own cast from bytes crashes the interpreter on a cell that is no date.
#pragma once

#include "runtime/index.hpp"

namespace ef {

// Reads YYYY-MM-DD, perhaps with [T ]hh:mm[:ss[Z]], into microseconds since 1970; an empty cell
// gives NumPy's NaT. Cells are padded with zeros to `width`. Returns whether all were such.
bool read_iso_dates(const char* cells, Index count, Index width, std::int64_t* out, int threads);

}  // namespace ef
