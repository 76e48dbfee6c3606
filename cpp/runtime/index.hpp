#pragma once

#include <cstdint>

namespace ef {

using Index = std::int64_t;

// The number of values above a value. It is narrow because ranks are the bulk of the memory used.
using Rank = std::uint32_t;

inline constexpr Index kLine = 64;  // A line of the cache has this many bytes.

}  // namespace ef
