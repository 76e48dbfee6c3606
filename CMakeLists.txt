cmake_minimum_required(VERSION 3.20)
project(extremal_fast LANGUAGES CXX)

option(EF_WARNINGS_AS_ERRORS "Fail on compiler warnings" OFF)
option(EF_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(EF_EMULATE_512 "Add emulated 512-bit vectors, to test that width on any CPU" OFF)
option(EF_SELF_CHECK "Build a check of the C++ core instead of the Python module" OFF)

# MSVC's own compiler neither inlines nor vectorises the inner loops as they need.
if(NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  message(FATAL_ERROR "extremal_fast needs GCC or Clang. On Windows, add "
                      "\"C++ Clang tools for Windows\" in the Visual Studio Installer")
endif()

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF) # it could mix the instruction sets' code

find_package(Threads REQUIRED)
if(EF_SELF_CHECK)
  find_package(Python REQUIRED COMPONENTS Interpreter)
else()
  find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
  find_package(pybind11 CONFIG REQUIRED)
endif()

# xsimd has no Python package of its own, but pythran ships its headers.
find_package(xsimd QUIET CONFIG)
if(xsimd_FOUND AND xsimd_VERSION VERSION_GREATER_EQUAL 14)
  set(EF_XSIMD_INCLUDE "${xsimd_INCLUDE_DIRS}")
else()
  execute_process(
    COMMAND "${Python_EXECUTABLE}" -c
            "import importlib.util as u; print(u.find_spec('pythran').submodule_search_locations[0])"
    OUTPUT_VARIABLE EF_XSIMD_INCLUDE OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  if(NOT EXISTS "${EF_XSIMD_INCLUDE}/xsimd/xsimd.hpp")
    message(FATAL_ERROR "xsimd not found: install xsimd 14 or later, or pythran")
  endif()
endif()

include_directories(cpp)
# No fused multiply-add unless the code asks for one, so that results do not depend on the compiler.
if(MSVC) # clang-cl, which takes Clang's own flags behind a prefix
  set(gnu_flag /clang:)
  add_compile_options(/W4 /EHsc /bigobj /utf-8 "$<$<CONFIG:Release>:/clang:-O3>")
  add_compile_definitions(NOMINMAX)
else()
  add_compile_options(-Wall -Wextra -Wpedantic -Wshadow)
endif()
add_compile_options(${gnu_flag}-ffp-contract=off ${gnu_flag}-fno-math-errno)
if(MINGW AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  add_compile_options(-Wa,-muse-unaligned-vector-move) # it misaligns AVX values on the stack
endif()
if(EF_WARNINGS_AS_ERRORS)
  add_compile_options(${gnu_flag}-Werror)
endif()
if(EF_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -O1 -g1)
  add_compile_definitions(EF_SANITIZE _GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()

file(GLOB core_sources CONFIGURE_DEPENDS cpp/runtime/*.cpp cpp/kernels/*.cpp cpp/simulate/*.cpp
     cpp/inference/*.cpp)
add_library(core STATIC ${core_sources})
target_link_libraries(core PUBLIC Threads::Threads)
# Most files would spend more time on these than on their own code.
target_precompile_headers(core PRIVATE <algorithm> <atomic> <chrono> <cmath> <functional> <memory>
                          <numeric> <span> <string> <thread> <vector>)

# The flags here and the checks in cpp/runtime/dispatch.cpp must name the same features.
# `windows` is the set whose window loops this one uses.
function(add_instruction_set name windows)
  list(TRANSFORM ARGN PREPEND "${gnu_flag}")
  add_library(${name} OBJECT cpp/simd/target.cpp)
  target_include_directories(${name} SYSTEM PRIVATE "${EF_XSIMD_INCLUDE}")
  target_compile_definitions(${name} PRIVATE EF_TABLE=${name}_table EF_NAME="${name}"
                                             EF_WINDOWS=${windows})
  target_compile_options(${name} PRIVATE ${ARGN})
  target_sources(core PRIVATE $<TARGET_OBJECTS:${name}>)
endfunction()

add_instruction_set(baseline baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
  set(avx2_flags -mavx2 -mfma -mbmi -mpopcnt)
  add_instruction_set(avx2 avx2 ${avx2_flags})
  add_instruction_set(avx512 avx2 ${avx2_flags} -mavx512f -mavx512cd -mavx512dq -mavx512bw)
  # GCC 12 warns falsely about its own AVX-512 headers. The other targets check the same source.
  target_compile_options(avx512 PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized -Wno-uninitialized>)
  target_compile_definitions(core PRIVATE EF_X86)
endif()
if(EF_EMULATE_512)
  add_instruction_set(emulated512 emulated512 -DXSIMD_WITH_EMULATED=1)
  target_compile_definitions(core PRIVATE EF_EMULATE_512)
endif()

if(EF_SELF_CHECK)
  add_executable(self_check tests/cpp/self_check.cpp)
  target_link_libraries(self_check PRIVATE core)
else()
  file(GLOB binding_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)
  pybind11_add_module(_core NO_EXTRAS ${binding_sources})
  target_link_libraries(_core PRIVATE core)
  if(EF_SANITIZE) # optimising the instrumented bindings would take most of the build
    target_compile_options(_core PRIVATE -O0)
  endif()
  # Each file would spend most of its time on pybind11's headers.
  set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_compile_definitions(
    _core PRIVATE EF_VERSION="${SKBUILD_PROJECT_VERSION_FULL}"
                  EF_COMPILER="${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}")
  install(TARGETS _core DESTINATION extremal_fast)
endif()
