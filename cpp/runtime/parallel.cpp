#include "runtime/parallel.hpp"

#include <condition_variable>
#include <exception>
#include <mutex>
#include <optional>
#include <system_error>
#include <vector>

namespace ef {
namespace {

constexpr std::chrono::milliseconds kSignalInterval{50};
thread_local Job* current_job = nullptr;
struct Cancelled {};

}  // namespace

Job::Job(std::function<void()> check_signals)
    : check_signals_(std::move(check_signals)), outer_(current_job) {
  current_job = this;
}

Job::~Job() { current_job = outer_; }

void poll() {
  Job* job = current_job;
  if (!job) return;
  if (job->stopped_.load(std::memory_order_relaxed)) throw Cancelled{};
  if (!job->check_signals_ || job->owner_ != std::this_thread::get_id()) return;
  const auto now = std::chrono::steady_clock::now();
  if (now - job->last_check_ < kSignalInterval) return;
  job->last_check_ = now;
  job->check_signals_();
}

void parallel_for(Index tasks, int threads, const std::function<void(Index)>& task) {
  if (threads <= 1 || tasks <= 1) {
    for (Index i = 0; i < tasks; ++i) {
      poll();
      task(i);
    }
    return;
  }
  std::optional<Job> own_job;
  if (!current_job) own_job.emplace();
  Job* job = current_job;

  std::mutex mutex;
  std::condition_variable finished;
  std::size_t finished_count = 0;
  std::exception_ptr failure;
  std::atomic<Index> next{0};
  const Index stride = std::max<Index>(1, tasks / (Index{threads} * 16));

  const auto guarded = [&](auto action) {
    try {
      action();
    } catch (...) {
      const std::lock_guard lock(mutex);
      if (!failure) failure = std::current_exception();
      job->stopped_ = true;
    }
  };
  const auto drain = [&] {
    for (Index first; (first = next.fetch_add(stride)) < tasks;) {
      for (Index i = first; i < std::min(tasks, first + stride); ++i) {
        poll();
        task(i);
      }
    }
  };

  std::vector<std::thread> helpers;
  helpers.reserve(static_cast<std::size_t>(std::min<Index>(threads, tasks)));
  try {
    for (Index i = 1; i < std::min<Index>(threads, tasks); ++i) {
      helpers.emplace_back([&] {
        current_job = job;
        guarded(drain);
        const std::lock_guard lock(mutex);
        ++finished_count;
        finished.notify_one();
      });
    }
  } catch (const std::system_error&) {
    // The system refused a thread: those already running share the work.
  }
  guarded(drain);
  for (;;) {
    std::unique_lock lock(mutex);
    if (finished.wait_for(lock, kSignalInterval, [&] { return finished_count == helpers.size(); }))
      break;
    lock.unlock();
    guarded(poll);
  }
  for (auto& helper : helpers) helper.join();
  if (failure) std::rethrow_exception(failure);
}

}  // namespace ef
