# Builds under a sanitizer. `flags_in_use` may hold one from a project that includes this one.
include(CheckCXXSourceCompiles)

if(CHORD_SANITIZER)
  add_compile_options(-fsanitize=${CHORD_SANITIZER} -fno-sanitize-recover=undefined
                      -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${CHORD_SANITIZER})
  string(APPEND flags_in_use " -fsanitize=${CHORD_SANITIZER}")
endif()
if(CHORD_BUILD_FUZZER)
  add_compile_options(-fsanitize=fuzzer-no-link,address,undefined)
  add_link_options(-fsanitize=fuzzer-no-link,address,undefined)
  string(APPEND flags_in_use " -fsanitize=address,undefined")
endif()

# A sanitizer's checks make GCC see uninitialized reads in copies of std::variant and std::optional.
# The release preset keeps the warning.
if(flags_in_use MATCHES "-fsanitize=" AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  add_compile_options(-Wno-maybe-uninitialized)
endif()

# Earlier versions have the same tables with the sanitizer as without.
if(flags_in_use MATCHES "-fsanitize=[a-z,-]*address" AND absl_VERSION VERSION_GREATER 20220623.99
   AND NOT CHORD_ABSEIL_IS_SANITIZED)
  get_target_property(abseil_headers absl::config INTERFACE_INCLUDE_DIRECTORIES)
  include_directories(SYSTEM ${abseil_headers})
  add_compile_options("SHELL:-include \"${CMAKE_CURRENT_LIST_DIR}/unsanitized_abseil.h\"")
  # A precompiled header would have to come first too.
  set(CMAKE_DISABLE_PRECOMPILE_HEADERS ON)
endif()

# With its null checks, GCC cannot compile the hash tables of a recent Abseil. A null pointer that
# is followed still ends the program.
if(flags_in_use MATCHES "-fsanitize=[a-z,-]*undefined")
  set(CMAKE_REQUIRED_FLAGS -fsanitize=undefined)
  set(CMAKE_REQUIRED_LIBRARIES absl::flat_hash_set)
  check_cxx_source_compiles("#include <absl/container/flat_hash_set.h>
                             int main() { return absl::flat_hash_set<long>{1}.empty(); }"
                            CHORD_ABSEIL_TAKES_NULL_CHECKS)
  unset(CMAKE_REQUIRED_FLAGS)
  unset(CMAKE_REQUIRED_LIBRARIES)
  if(NOT CHORD_ABSEIL_TAKES_NULL_CHECKS)
    message(WARNING "The checks for null pointers are left out: this Abseil fails to compile with them")
    add_compile_options(-fno-sanitize=null,nonnull-attribute,returns-nonnull-attribute)
  endif()
endif()
