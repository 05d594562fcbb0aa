chord_library(common ZLIB::ZLIB absl::btree absl::flat_hash_map absl::flat_hash_set absl::inlined_vector
              absl::statusor absl::str_format absl::strings absl::time)
target_include_directories(chord_common PUBLIC "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include;${CMAKE_CURRENT_SOURCE_DIR};${CMAKE_CURRENT_BINARY_DIR}>")

chord_library(engine chord_common TBB::tbb Threads::Threads)
# libtbb is not instrumented, so ThreadSanitizer must not see the half of it that is in headers.
set_source_files_properties(engine/arena.cpp PROPERTIES COMPILE_OPTIONS -fno-sanitize=thread)
chord_library(sim chord_engine)

chord_library(protocols/ring chord_engine public_headers)
chord_library(protocols/original chord_ring)
chord_library(protocols/any chord_ring)
chord_library(protocols/hosted chord_any)
chord_library(protocols/lookup chord_ring)
chord_library(protocols/bootstrap chord_ring)
chord_library(protocols/healing chord_lookup)
chord_library(protocols/history chord_common public_headers)
chord_library(protocols/store chord_lookup chord_history)
chord_library(protocols/chord chord_original chord_healing chord_store chord_bootstrap chord_sim)
target_include_directories(chord_chord SYSTEM PRIVATE ${XXHASH_INCLUDE_DIR})
target_compile_definitions(chord_chord PRIVATE XXH_INLINE_ALL)

file(GLOB variant_files CONFIGURE_DEPENDS protocols/*/variants/*.cpp)
list(TRANSFORM variant_files REPLACE ".*/(.*)\\.cpp" "CHORD_VARIANT(\\1)\n")
list(SORT variant_files)
list(JOIN variant_files "" variant_lines)
file(CONFIGURE OUTPUT variant_files.inc CONTENT "${variant_lines}")

# The hot loops are inlined whole. With a sanitizer's checks in them, GCC takes over 20 minutes on
# that.
set(flatten gnu::flatten)
if(flags_in_use MATCHES "-fsanitize")
  set(flatten "")
endif()
target_compile_definitions(chord_engine PUBLIC $<BUILD_INTERFACE:CHORD_FLATTEN=${flatten}>)
