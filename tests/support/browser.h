// Opens a page in headless Chromium, found on PATH.
#pragma once

#include <nlohmann/json.hpp>
#include <string>

#include "support/program.h"

namespace chord::test {

// What the page's script draws, read without a browser.
nlohmann::json embedded_data(const std::string& page);

// Runs `probe`, the body of a JavaScript function, after the page's own scripts, and gives what it
// returns. It may call `texts(selector)` and `press(key)`. A script error in the page throws.
nlohmann::json probe_page(const Sandbox& sandbox, const std::string& page,
                          const std::string& probe);

}  // namespace chord::test
