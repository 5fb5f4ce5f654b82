# Tests of the core that Python can't make: failing each allocation in turn, and the like.
find_package(doctest REQUIRED)
add_library(doctest_main STATIC main.cpp)
target_link_libraries(doctest_main PUBLIC doctest::doctest dynppr_options Threads::Threads)
target_compile_options(doctest_main PRIVATE -O0 -fno-sanitize=all) # It is large, and not under test.

add_executable(test_engine test_engine.cpp test_lanes.cpp test_replay_log.cpp test_window.cpp test_work.cpp)
target_link_libraries(test_engine PRIVATE doctest_main dynppr_core)
add_test(NAME engine COMMAND test_engine)

# Without SSE2, so that x86-64 runs the fallback that other processors use. All other tests run with it.
add_executable(test_containers test_containers.cpp ${PROJECT_SOURCE_DIR}/src/cpp/graph/adjacency.cpp
                               ${PROJECT_SOURCE_DIR}/src/cpp/base/memory.cpp)
target_compile_definitions(test_containers PRIVATE DYNPPR_PLAIN_MEMORY DYNPPR_PLAIN_IDS)
target_link_libraries(test_containers PRIVATE doctest_main)
add_test(NAME containers COMMAND test_containers)

# In a test build the core has plain memory, so the pool is compiled apart.
add_executable(test_pool test_pool.cpp ${PROJECT_SOURCE_DIR}/src/cpp/base/memory.cpp)
target_link_libraries(test_pool PRIVATE doctest_main)
add_test(NAME pool COMMAND test_pool)

# ThreadSanitizer does not let a program replace operator new.
if(NOT DYNPPR_SANITIZE MATCHES "thread")
  add_executable(test_faults test_faults.cpp)
  target_link_libraries(test_faults PRIVATE doctest_main dynppr_core)
  add_test(NAME faults COMMAND test_faults)
endif()

if(DYNPPR_FUZZ)
  target_compile_options(dynppr_core PRIVATE -fsanitize=fuzzer-no-link)
  add_executable(fuzz_snapshot ../fuzz/snapshot_parser.cpp)
  target_link_libraries(fuzz_snapshot PRIVATE dynppr_core)
  target_link_options(fuzz_snapshot PRIVATE -fsanitize=fuzzer)
endif()
