// Threads that live for one call, so that a forked child inherits none, and that can be cancelled.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <functional>
#include <thread>

#include "runtime/index.hpp"

namespace ef {

// While a Job exists, poll() on its thread runs `check_signals`, which throws to stop the work.
class Job {
 public:
  explicit Job(std::function<void()> check_signals = {});
  ~Job();
  Job(const Job&) = delete;
  Job& operator=(const Job&) = delete;

 private:
  friend void poll();
  friend void parallel_for(Index, int, const std::function<void(Index)>&);
  std::function<void()> check_signals_;
  std::thread::id owner_ = std::this_thread::get_id();
  std::chrono::steady_clock::time_point last_check_ = std::chrono::steady_clock::now();
  std::atomic<bool> stopped_{false};
  Job* outer_;
};

// Throws if the work should stop. Long loops call it every few milliseconds.
void poll();

// Runs task(0) ... task(tasks - 1) and rethrows the first exception.
void parallel_for(Index tasks, int threads, const std::function<void(Index)>& task);

inline Index ceil_div(Index a, Index b) { return (a + b - 1) / b; }

// The threads to use: no more than `values` can keep busy for longer than it takes to start them.
inline int threads_for(Index values, int threads) {
  return static_cast<int>(std::clamp<Index>(values >> 16, 1, std::max(threads, 1)));
}

// Runs body(begin, end) over [0, n) in spans of `step`.
template <class Body>
void for_each_span(Index n, Index step, int threads, Body body) {
  if (n <= step) return body(Index{0}, n);
  parallel_for(ceil_div(n, step), threads,
               [&](Index span) { body(span * step, std::min(n, (span + 1) * step)); });
}

// Runs body(row, threads_left): threads go across rows if there are enough, else within each.
template <class Body>
void for_each_row(Index rows, Index values, int threads, Body body) {
  threads = threads_for(values, threads);
  const bool across = rows >= threads || values / std::max<Index>(rows, 1) < (Index{1} << 18);
  parallel_for(rows, across ? threads : 1, [&](Index row) { body(row, across ? 1 : threads); });
}

// Polls once in 65,536 steps of a scalar loop.
inline void poll_at(Index step) {
  if ((step & 0xFFFF) == 0xFFFF) poll();
}

}  // namespace ef
