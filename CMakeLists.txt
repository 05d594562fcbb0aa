cmake_minimum_required(VERSION 3.25)
project(chord VERSION 0.1.0 DESCRIPTION "A stress tester for the Chord protocol" LANGUAGES CXX)

option(CHORD_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(CHORD_BUILD_BENCHMARKS "Build the benchmarks" OFF)
option(CHORD_BUILD_FUZZER "Build the fuzzer of the file readers, which needs clang" OFF)
option(CHORD_WERROR "Treat compiler warnings as errors" OFF)
set(CHORD_SANITIZER "" CACHE STRING "What to pass to -fsanitize=, if anything")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
# Sources compile in batches, since most of the time goes on library headers.
set(CMAKE_UNITY_BUILD ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 16)

add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wold-style-cast
                    -Woverloaded-virtual -Wimplicit-fallthrough $<$<BOOL:${CHORD_WERROR}>:-Werror>)
if(CHORD_SANITIZER)
  add_compile_options(-fsanitize=${CHORD_SANITIZER} -fno-sanitize-recover=undefined
                      -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${CHORD_SANITIZER})
endif()
if(CHORD_BUILD_FUZZER)
  add_compile_options(-fsanitize=fuzzer-no-link,address,undefined)
  add_link_options(-fsanitize=fuzzer-no-link,address,undefined)
endif()

find_package(Threads REQUIRED)
find_package(TBB REQUIRED)
find_package(absl REQUIRED)

include(GNUInstallDirs)

# Each folder is a library, and links only to the folders that it may depend on.
function(chord_library folder)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  add_library(chord_${folder} STATIC ${sources})
  # These are headers only, and not in ours, so users of the installed package do not need them.
  list(TRANSFORM ARGN REPLACE "^(nlohmann_json|CLI11)::.*" "$<BUILD_INTERFACE:\\0>")
  target_link_libraries(chord_${folder} PUBLIC ${ARGN})
  set_property(GLOBAL APPEND PROPERTY CHORD_LIBRARIES chord_${folder})
endfunction()

add_subdirectory(src)
add_subdirectory(stress)

if(PROJECT_IS_TOP_LEVEL)
  include(stress/package/package.cmake)
endif()

if(CHORD_BUILD_BENCHMARKS)
  add_subdirectory(bench)
endif()

if(CHORD_BUILD_FUZZER)
  add_subdirectory(tests/fuzz)
endif()

if(CHORD_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
