add_executable(chord_fuzz readers.cpp)
target_link_libraries(chord_fuzz PRIVATE chord_api)
target_link_options(chord_fuzz PRIVATE -fsanitize=fuzzer)
target_compile_definitions(chord_fuzz PRIVATE CHORD_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
