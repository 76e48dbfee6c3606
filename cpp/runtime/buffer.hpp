// Uninitialised memory that can be handed to NumPy without a copy.
#pragma once

#include <algorithm>
#include <cstdlib>
#include <memory>
#include <new>
#include <utility>

#include "runtime/index.hpp"

#if defined(__linux__)
#include <sys/mman.h>
#endif

namespace ef {

// Prefetches the memory `bytes` after a place. That address may lie beyond the array.
inline void prefetch_past(const void* place, Index bytes) {
  __builtin_prefetch(reinterpret_cast<void*>(reinterpret_cast<std::uintptr_t>(place) + bytes));
}

template <class T>
class Buffer {
 public:
  Buffer() = default;

  explicit Buffer(Index size) : size_(size) {
    if (size < 0 || size > PTRDIFF_MAX / Index{sizeof(T)}) throw std::bad_alloc();
    const std::size_t bytes = static_cast<std::size_t>(size) * sizeof(T);
    data_.reset(static_cast<T*>(std::malloc(bytes + 1)));
    if (!data_) throw std::bad_alloc();
#if defined(__linux__)
    // Page faults cost more than most kernels, so ask for huge pages, as NumPy does.
    if (bytes >= (std::size_t{1} << 22)) {
      const auto page = (reinterpret_cast<std::uintptr_t>(data()) + 4095) & ~std::uintptr_t{4095};
      madvise(reinterpret_cast<void*>(page), bytes - 4096, MADV_HUGEPAGE);
    }
#endif
  }

  Buffer(Buffer&& other) noexcept
      : data_(std::move(other.data_)), size_(std::exchange(other.size_, 0)) {}

  Buffer& operator=(Buffer&& other) noexcept {
    data_ = std::move(other.data_);
    size_ = std::exchange(other.size_, 0);
    return *this;
  }

  // Room for `size` values; the old contents are lost if it has to grow.
  T* reserve(Index size) {
    if (size > size_ || !data_) *this = Buffer(size);
    return data();
  }

  // Takes new memory for `size` values, and keeps the first `kept`.
  void move_to(Index size, Index kept) {
    Buffer moved(size);
    std::copy_n(data(), kept, moved.data());
    *this = std::move(moved);
  }

  // Keeps the first `size` values, and gives the memory back if most of it is then unused.
  void shrink(Index size) {
    if (size < size_ / 2) move_to(size, size);
    size_ = size;
  }

  T* data() const { return data_.get(); }
  Index size() const { return size_; }
  T& operator[](Index i) const { return data_.get()[i]; }
  T* release() { return data_.release(); }

 private:
  struct Free {
    void operator()(T* pointer) const { std::free(pointer); }
  };
  std::unique_ptr<T, Free> data_;
  Index size_ = 0;
};

// Working memory that starts on a cache line, so that no whole vector of it straddles two.
template <class T>
class Scratch {
 public:
  Scratch() = default;
  explicit Scratch(Index size) { reserve(size); }

  // Makes room for `size` values. The old contents are lost if it has to grow.
  T* reserve(Index size) {
    T* memory = memory_.reserve(size + kLine / sizeof(T));
    return data_ = memory + -reinterpret_cast<std::uintptr_t>(memory) % kLine / sizeof(T);
  }

  T* data() const { return data_; }
  T& operator[](Index i) const { return data_[i]; }

 private:
  Buffer<T> memory_;
  T* data_ = nullptr;
};

// Aligned working memory that is on the stack if it has at most `Few` values, for work that is as
// quick as an allocation.
template <class T, Index Few>
class LocalScratch {
 public:
  explicit LocalScratch(Index size) : data_(size <= Few ? local_ : far_.reserve(size)) {}
  LocalScratch(const LocalScratch&) = delete;

  T* data() const { return data_; }
  T& operator[](Index i) const { return data_[i]; }

 private:
  alignas(kLine) T local_[Few];
  Scratch<T> far_;
  T* data_;
};

}  // namespace ef
