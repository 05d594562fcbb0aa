cmake_minimum_required(VERSION 3.22)
project(chord VERSION 0.2.0 DESCRIPTION "A stress tester for the Chord protocol" LANGUAGES CXX)

set(tests_by_default OFF)
if(PROJECT_IS_TOP_LEVEL)
  set(tests_by_default AUTO)
endif()
set(CHORD_BUILD_TESTS ${tests_by_default} CACHE STRING
    "Build the tests: ON, OFF, or AUTO if their libraries are found")
option(CHORD_BUILD_BENCHMARKS "Build the benchmarks" OFF)
option(CHORD_BUILD_FUZZER "Build the fuzzer of the file readers, which needs clang" OFF)
option(CHORD_WERROR "Treat compiler warnings as errors" OFF)
option(CHORD_ABSEIL_IS_SANITIZED "Abseil itself was built with AddressSanitizer" OFF)
set(CHORD_SANITIZER "" CACHE STRING "What to pass to -fsanitize=, if anything")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
get_directory_property(inherited_options COMPILE_OPTIONS)
string(TOUPPER "${CMAKE_BUILD_TYPE}" build_type)
set(flags_in_use " ${inherited_options} ${CMAKE_CXX_FLAGS} ${CMAKE_CXX_FLAGS_${build_type}}")
# A project that includes this one and names no build type would get runs many times slower.
if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES AND NOT flags_in_use MATCHES "[ ;:]-O")
  add_compile_options(-O2 -DNDEBUG)
endif()
# Fit for a user's shared library, with calls inlined as they would be in a program.
if(NOT DEFINED CMAKE_POSITION_INDEPENDENT_CODE)
  set(CMAKE_POSITION_INDEPENDENT_CODE ON)
endif()
add_compile_options(-fno-semantic-interposition)
# A fused multiply-add rounds once where the source rounds twice, and a seed would then give another
# run on ARM64 or with -mfma. The public headers do no such arithmetic, so users need no flag.
add_compile_options(-ffp-contract=off)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
# A folder compiles as one batch, since its files instantiate much the same library templates.
if(NOT DEFINED CMAKE_UNITY_BUILD)
  set(CMAKE_UNITY_BUILD ON)
endif()
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)
# The libraries share one precompiled header at several levels of optimization, which GCC allows.
# It forgets the warnings that those headers turn off, so a strict build does without.
if(CHORD_WERROR OR NOT CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  set(CMAKE_DISABLE_PRECOMPILE_HEADERS ON)
elseif(NOT CMAKE_DISABLE_PRECOMPILE_HEADERS)
  add_compile_options(-Wno-maybe-uninitialized -Wno-stringop-overflow -Wno-array-bounds)
endif()

add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wold-style-cast
                    -Woverloaded-virtual -Wimplicit-fallthrough $<$<BOOL:${CHORD_WERROR}>:-Werror>)

include(stress/package/dependencies.cmake)
include(stress/package/sanitizers.cmake)
include(GNUInstallDirs)

# Each folder is a library. Its files may include only the folders named after INCLUDES, and
# `common`; nothing is inherited. `chord` there stands for the public headers. No run spends its
# time in the files named after COLD, so they make a batch of their own, at -Og.
function(chord_library folder)
  cmake_parse_arguments(PARSE_ARGV 1 own "" "" "INCLUDES;LINKS;COLD")
  string(REPLACE "/" "_" name ${folder})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  file(GLOB_RECURSE headers CONFIGURE_DEPENDS ${folder}/*.h)
  set(allowed ${folder} common ${own_INCLUDES})
  set(libraries ${allowed})
  list(REMOVE_ITEM libraries ${folder} chord)
  list(TRANSFORM libraries REPLACE "/" "_")
  list(TRANSFORM libraries PREPEND chord_)
  list(JOIN allowed "|" allowed)
  add_custom_command(OUTPUT ${name}.includes-checked
                     COMMAND ${CMAKE_COMMAND} -DFOLDER=${CMAKE_CURRENT_SOURCE_DIR}/${folder} -DALLOWED=${allowed}
                             -P ${PROJECT_SOURCE_DIR}/src/check_includes.cmake
                     COMMAND ${CMAKE_COMMAND} -E touch ${name}.includes-checked
                     DEPENDS ${sources} ${headers} COMMENT "Checking what ${folder} includes" VERBATIM)
  if(own_COLD)
    list(TRANSFORM own_COLD REPLACE ".+" "${CMAKE_CURRENT_SOURCE_DIR}/${folder}/\\0.cpp")
    add_library(chord_${name}_cold OBJECT ${own_COLD})
    target_compile_options(chord_${name}_cold PRIVATE $<$<NOT:$<CONFIG:Debug>>:-Og>)
    target_link_libraries(chord_${name}_cold PRIVATE ${libraries} ${own_LINKS})
    target_precompile_headers(chord_${name}_cold REUSE_FROM chord_common)
    list(REMOVE_ITEM sources ${own_COLD})
    list(APPEND sources $<TARGET_OBJECTS:chord_${name}_cold>)
  endif()
  if(sources)
    add_library(chord_${name} STATIC ${sources})
    if(NOT name STREQUAL "common")
      target_precompile_headers(chord_${name} REUSE_FROM chord_common)
    endif()
    set(scope PUBLIC)
  else()
    add_library(chord_${name} INTERFACE)
    set(scope INTERFACE)
  endif()
  # As a source of the library, the check would make its files wait for the libraries below it.
  add_custom_target(chord_${name}_includes DEPENDS ${name}.includes-checked)
  add_dependencies(chord_${name} chord_${name}_includes)
  # These are headers only, and not in ours, so users of the installed package do not need them.
  list(TRANSFORM own_LINKS REPLACE "^(nlohmann_json|CLI11)::.*" "$<BUILD_INTERFACE:\\0>")
  target_link_libraries(chord_${name} ${scope} ${libraries} ${own_LINKS})
  set_property(GLOBAL APPEND PROPERTY CHORD_LIBRARIES chord_${name})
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
