// The check of an argument. Python sees its failure as a ValueError, and C as EF_BAD_ARGUMENT.
#pragma once

#include <stdexcept>

namespace ef {

inline void require(bool condition, const char* what) {
  if (!condition) throw std::invalid_argument(what);
}

}  // namespace ef
