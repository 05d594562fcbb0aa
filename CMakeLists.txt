cmake_minimum_required(VERSION 3.25)
project(chord VERSION 0.1.0 DESCRIPTION "A stress tester for the Chord protocol" LANGUAGES CXX)

option(CHORD_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(CHORD_BUILD_BENCHMARKS "Build the benchmarks" OFF)
option(CHORD_WERROR "Treat compiler warnings as errors" OFF)
set(CHORD_SANITIZER "" CACHE STRING "What to pass to -fsanitize=, if anything")

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
# The presets compile sources in batches, since most of the time goes on library headers.
set(CMAKE_UNITY_BUILD_BATCH_SIZE 16)

add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wold-style-cast
                    -Woverloaded-virtual -Wimplicit-fallthrough $<$<BOOL:${CHORD_WERROR}>:-Werror>)
if(CHORD_SANITIZER)
  add_compile_options(-fsanitize=${CHORD_SANITIZER} -fno-sanitize-recover=undefined
                      -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${CHORD_SANITIZER})
endif()

find_package(Threads REQUIRED)
find_package(TBB REQUIRED)
find_package(absl REQUIRED)

add_subdirectory(src)
add_subdirectory(stress)

if(CHORD_BUILD_BENCHMARKS)
  add_subdirectory(bench)
endif()

if(CHORD_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
