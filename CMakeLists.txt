cmake_minimum_required(VERSION 3.20)
file(STRINGS pyproject.toml version_line REGEX "^version = ")
string(REGEX MATCH "[0-9]+(\\.[0-9]+)*" version "${version_line}")
project(extremal_fast VERSION ${version} LANGUAGES CXX)

if(SKBUILD)
  set(for_wheel ON)
endif()
option(EF_PYTHON "Build the Python module too, and install everything into its package" ${for_wheel})
option(EF_WARNINGS_AS_ERRORS "Fail on compiler warnings" OFF)
option(EF_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(EF_EMULATE_512 "Add emulated 512-bit vectors, to test that width on any CPU" OFF)
option(EF_SELF_CHECK "Build a check of the C++ core too" OFF)

# MSVC's own compiler neither inlines nor vectorises the inner loops as they need.
if(NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  message(FATAL_ERROR "extremal_fast needs GCC or Clang. On Windows, add "
                      "\"C++ Clang tools for Windows\" in the Visual Studio Installer")
endif()

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF) # it could mix the instruction sets' code

find_package(Threads REQUIRED)
if(EF_PYTHON)
  find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
  find_package(pybind11 CONFIG REQUIRED)
endif()

# xsimd has no Python package of its own, but pythran ships its headers.
find_package(xsimd QUIET CONFIG)
if(xsimd_FOUND AND xsimd_VERSION VERSION_GREATER_EQUAL 14)
  set(EF_XSIMD_INCLUDE "${xsimd_INCLUDE_DIRS}")
else()
  if(NOT EF_PYTHON)
    find_package(Python COMPONENTS Interpreter)
  endif()
  execute_process(
    COMMAND "${Python_EXECUTABLE}" -c
            "import importlib.util as u; print(u.find_spec('pythran').submodule_search_locations[0])"
    OUTPUT_VARIABLE EF_XSIMD_INCLUDE OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  if(NOT EXISTS "${EF_XSIMD_INCLUDE}/xsimd/xsimd.hpp")
    message(FATAL_ERROR "xsimd not found: install xsimd 14 or later, or run: pip install pythran")
  endif()
endif()

include_directories(cpp)
# No fused multiply-add unless the code asks for one, so that results do not depend on the compiler.
if(MSVC) # clang-cl, which takes Clang's own flags behind a prefix
  set(gnu_flag /clang:)
  add_compile_options(/W4 /EHsc /bigobj /utf-8 "$<$<CONFIG:Release>:/clang:-O3>")
  add_compile_definitions(NOMINMAX _CRT_SECURE_NO_WARNINGS)
else()
  add_compile_options(-Wall -Wextra -Wpedantic -Wshadow)
endif()
add_compile_options(${gnu_flag}-ffp-contract=off ${gnu_flag}-fno-math-errno)
if(CMAKE_EXECUTABLE_FORMAT STREQUAL "ELF")
  add_compile_options(-fno-semantic-interposition)
endif()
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
     cpp/inference/*/*.cpp cpp/capi/*.cpp)
add_library(core OBJECT ${core_sources})
set(core_objects $<TARGET_OBJECTS:core>)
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
  set(core_objects ${core_objects} $<TARGET_OBJECTS:${name}> PARENT_SCOPE)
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

# One shared library holds the core. C programs link it, and so does the Python module.
add_library(extremal_fast SHARED ${core_objects})
add_library(extremal_fast::extremal_fast ALIAS extremal_fast)
target_link_libraries(extremal_fast PRIVATE Threads::Threads)
target_include_directories(extremal_fast INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/capi>)
set_target_properties(extremal_fast PROPERTIES LINKER_LANGUAGE CXX WINDOWS_EXPORT_ALL_SYMBOLS ON)
if(CMAKE_EXECUTABLE_FORMAT STREQUAL "ELF")
  # The C++ names are for the Python module of the same build alone.
  file(GENERATE OUTPUT exports.map
       CONTENT "{ global: ef_*; $<$<BOOL:${EF_PYTHON}>:_ZN2ef*; _ZNK2ef*;> local: *; };")
  target_link_options(extremal_fast PRIVATE LINKER:-Bsymbolic
                      "LINKER:--version-script=${PROJECT_BINARY_DIR}/exports.map")
endif()

if(EF_PYTHON) # Windows finds a module's library only beside it
  set(library_dir extremal_fast)
  set(runtime_dir extremal_fast)
  set(include_dir extremal_fast/include)
  set(cmake_dir extremal_fast/cmake)
else()
  include(GNUInstallDirs)
  set(library_dir ${CMAKE_INSTALL_LIBDIR})
  set(runtime_dir ${CMAKE_INSTALL_BINDIR})
  set(include_dir ${CMAKE_INSTALL_INCLUDEDIR})
  set(cmake_dir ${CMAKE_INSTALL_LIBDIR}/cmake/extremal_fast)
  install(FILES LICENSE LICENSES/xsimd.txt DESTINATION ${CMAKE_INSTALL_DOCDIR})
endif()
install(TARGETS extremal_fast EXPORT extremal_fast LIBRARY DESTINATION ${library_dir}
        ARCHIVE DESTINATION ${library_dir} RUNTIME DESTINATION ${runtime_dir}
        INCLUDES DESTINATION ${include_dir})
install(FILES cpp/capi/extremal_fast.h DESTINATION ${include_dir})
install(EXPORT extremal_fast NAMESPACE extremal_fast:: FILE extremal_fastConfig.cmake
        DESTINATION ${cmake_dir})
include(CMakePackageConfigHelpers)
write_basic_package_version_file(extremal_fastConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/extremal_fastConfigVersion.cmake DESTINATION ${cmake_dir})

if(EF_SELF_CHECK)
  add_executable(self_check tests/cpp/self_check.cpp ${core_objects})
  target_link_libraries(self_check PRIVATE Threads::Threads)
endif()

if(EF_PYTHON)
  file(GLOB binding_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)
  pybind11_add_module(_core NO_EXTRAS ${binding_sources})
  target_link_libraries(_core PRIVATE extremal_fast)
  set_target_properties(_core PROPERTIES CXX_VISIBILITY_PRESET hidden
                        INSTALL_RPATH "$<IF:$<PLATFORM_ID:Darwin>,@loader_path,$ORIGIN>")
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
