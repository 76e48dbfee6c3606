// Running without the GIL.
#pragma once

#include <pybind11/pybind11.h>

#include "runtime/parallel.hpp"

namespace ef::bindings {

// While the interpreter exits, Python before 3.14 ends a thread that asks for the GIL by unwinding
// it, which would abort in a destructor or free objects without the GIL. It waits here instead.
inline void take_gil(PyThreadState* state) {
  struct Parking {
    bool unwound = true;
    ~Parking() {
      while (unwound) std::this_thread::sleep_for(std::chrono::hours(1));
    }
  } parking;
  PyEval_RestoreThread(state);
  parking.unwound = false;
}

// Runs work() without the GIL; Ctrl-C stops it.
template <class Work>
auto released(Work work) {
  struct Release {
    PyThreadState* state = PyEval_SaveThread();
    // If this could not throw, the compiler would end the program before take_gil can wait.
    ~Release() noexcept(false) { take_gil(state); }
  } release;
  const Job job([&release] {
    take_gil(release.state);
    const auto signal =
        PyErr_CheckSignals() ? std::make_exception_ptr(pybind11::error_already_set()) : nullptr;
    release.state = PyEval_SaveThread();
    if (signal) std::rethrow_exception(signal);
  });
  return work();
}

}  // namespace ef::bindings
