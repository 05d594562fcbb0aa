chord_library(common ZLIB::ZLIB absl::btree absl::flat_hash_map absl::flat_hash_set absl::inlined_vector
              absl::statusor absl::str_format absl::strings absl::time)
target_include_directories(chord_common PUBLIC "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include;${CMAKE_CURRENT_SOURCE_DIR};${CMAKE_CURRENT_BINARY_DIR}>")

chord_library(protocol chord_common)
target_include_directories(chord_protocol SYSTEM PRIVATE ${XXHASH_INCLUDE_DIR})
target_compile_definitions(chord_protocol PRIVATE XXH_INLINE_ALL)

file(GLOB variant_files CONFIGURE_DEPENDS protocol/variants/*.cpp)
list(TRANSFORM variant_files REPLACE ".*/(.*)\\.cpp" "CHORD_VARIANT(\\1)\n")
list(JOIN variant_files "" variant_lines)
file(CONFIGURE OUTPUT variant_files.inc CONTENT "${variant_lines}")

chord_library(check chord_common)

chord_library(runtime chord_protocol TBB::tbb Threads::Threads)
# Without this a prefetch for writing fetches only for reading, and the write misses again.
include(CheckCXXCompilerFlag)
check_cxx_compiler_flag(-mprfchw CHORD_HAS_PREFETCHW)
target_compile_options(chord_runtime PRIVATE $<$<BOOL:${CHORD_HAS_PREFETCHW}>:-mprfchw>)
# libtbb is not instrumented, so ThreadSanitizer must not see the half of it that is in headers.
set_source_files_properties(runtime/arena.cpp PROPERTIES COMPILE_OPTIONS -fno-sanitize=thread)

# The hot loops are inlined whole. With a sanitizer's checks in them, GCC takes over 20 minutes on
# that.
set(flatten gnu::flatten)
if(flags_in_use MATCHES "-fsanitize")
  set(flatten "")
endif()
target_compile_definitions(chord_check PRIVATE CHORD_FLATTEN=${flatten})
target_compile_definitions(chord_runtime PRIVATE CHORD_FLATTEN=${flatten})
