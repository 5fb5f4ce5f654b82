cmake_minimum_required(VERSION 3.20...4.0)
project(dynppr LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

option(DYNPPR_WERROR "Treat compiler warnings as errors" OFF)
option(DYNPPR_PYTHON "Build the Python modules" ON)
option(DYNPPR_TESTS "Build the C++ tests, which need doctest" OFF)
option(DYNPPR_FUZZ "With the tests and Clang's AddressSanitizer, build the snapshot fuzzer" OFF)
option(DYNPPR_MICROBENCH "Build the microbenchmarks, which need Google Benchmark" OFF)
set(DYNPPR_SANITIZE "" CACHE STRING "Sanitizers, as for -fsanitize=")

if(DYNPPR_SANITIZE)
  add_compile_options(-fsanitize=${DYNPPR_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=${DYNPPR_SANITIZE})
endif()

# The include path and the warnings of all C++ that is written here.
add_library(dynppr_options INTERFACE)
target_include_directories(dynppr_options INTERFACE src/cpp)
target_compile_options(dynppr_options INTERFACE -Wall -Wextra -Wshadow $<$<BOOL:${DYNPPR_WERROR}>:-Werror>)

# The core.
find_package(Threads REQUIRED)
file(GLOB core_sources CONFIGURE_DEPENDS src/cpp/*/*.cpp)
list(FILTER core_sources EXCLUDE REGEX "/src/cpp/(bindings|text)/")
add_library(dynppr_core STATIC ${core_sources})
target_link_libraries(dynppr_core PUBLIC dynppr_options Threads::Threads)
# Parsing the same headers again is most of the build's time, so all but the hot loops are one unit.
file(GLOB hot_sources CONFIGURE_DEPENDS src/cpp/live/push_vector.cpp src/cpp/solve/*.cpp src/cpp/features/*.cpp
     src/cpp/lanes/sweep.cpp src/cpp/engine/engine.cpp src/cpp/engine/event_queues.cpp src/cpp/engine/scheduler.cpp)
if(NOT CMAKE_UNITY_BUILD)
  set_source_files_properties(${hot_sources} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
endif()
set_target_properties(dynppr_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
# Lanes have a file for each wider set of instructions, and choose among them when they run.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64)$" AND NOT MSVC AND NOT CMAKE_OSX_ARCHITECTURES MATCHES arm64)
  target_compile_definitions(dynppr_core PRIVATE DYNPPR_WIDE_LANES)
  set_source_files_properties(src/cpp/lanes/sweep_avx2.cpp PROPERTIES COMPILE_OPTIONS -mavx2)
  set_source_files_properties(src/cpp/lanes/sweep_avx512.cpp PROPERTIES COMPILE_OPTIONS -mavx512f)
endif()
# Fused multiply-adds would make results differ between processors, and break the exact sums.
target_compile_options(dynppr_core PUBLIC -ffp-contract=off)
if(DYNPPR_TESTS OR DYNPPR_SANITIZE)
  # Every block comes from operator new, where sanitizers see it and tests can make it fail.
  target_compile_definitions(dynppr_core PRIVATE DYNPPR_PLAIN_MEMORY)
endif()

if(DYNPPR_TESTS)
  enable_testing()
  add_subdirectory(tests/cpp)
endif()

if(DYNPPR_MICROBENCH)
  add_subdirectory(bench/micro)
endif()

if(NOT DYNPPR_PYTHON)
  return()
endif()

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)
if(DYNPPR_SANITIZE)
  add_compile_options(-O0) # Optimizing instrumented bindings takes minutes.
endif()

# The text scanner.
pybind11_add_module(
  _text
  src/cpp/bindings/text_module.cpp
  src/cpp/text/columns.cpp
  src/cpp/text/numbers.cpp
  src/cpp/text/fast_path.cpp
  src/cpp/text/general_path.cpp
  src/cpp/text/sample.cpp
  src/cpp/text/scanner.cpp
  src/cpp/text/splitter.cpp
  src/cpp/text/word_table.cpp)
target_link_libraries(_text PRIVATE dynppr_options)
set_target_properties(_text PROPERTIES UNITY_BUILD OFF) # Its files reuse private names.
install(TARGETS _text DESTINATION dynppr)

# The core's bindings.
file(GLOB binding_sources CONFIGURE_DEPENDS src/cpp/bindings/bind_*.cpp)
pybind11_add_module(_core NO_EXTRAS src/cpp/bindings/core_module.cpp src/cpp/bindings/shared_engine.cpp
                    ${binding_sources})
target_link_libraries(_core PRIVATE dynppr_core)
# pybind11 is slow to compile, so it is compiled once, and lightly: no loop runs in the bindings.
set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_compile_options(_core PRIVATE $<$<CONFIG:Release>:-O1>)
install(TARGETS _core DESTINATION dynppr)

# The Cython modules.
foreach(module _args/edge_rows _labels/table _state/commit _state/node_attributes _state/read_write_lock)
  cmake_path(GET module PARENT_PATH folder)
  cmake_path(GET module FILENAME name)
  set(source ${CMAKE_CURRENT_SOURCE_DIR}/src/dynppr/${module}.pyx)
  add_custom_command(
    OUTPUT ${name}.cpp
    DEPENDS ${source} src/dynppr/_labels/keys.pxi src/dynppr/_labels/slots.pxi
    COMMAND Python::Interpreter -m cython --cplus --module-name dynppr.${folder}.${name} ${source} -o ${name}.cpp
    VERBATIM)
  python_add_library(cython_${name} MODULE WITH_SOABI ${CMAKE_CURRENT_BINARY_DIR}/${name}.cpp)
  set_target_properties(cython_${name} PROPERTIES OUTPUT_NAME ${name})
  target_compile_options(cython_${name} PRIVATE $<$<CONFIG:Release>:-O2>)
  install(TARGETS cython_${name} DESTINATION dynppr/${folder})
endforeach()
