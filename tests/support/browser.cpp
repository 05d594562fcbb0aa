#include "support/browser.h"

#include <unistd.h>

namespace chord::test {
namespace {

constexpr const char* kErrorTrap = R"(<script>
  const errors = [];
  addEventListener("error", (event) => errors.push(event.message));
</script>)";

constexpr const char* kProbeRunner = R"(
  const texts = (selector) => [...document.querySelectorAll(selector)].map((e) => e.textContent);
  const press = (key) => document.body.dispatchEvent(new KeyboardEvent("keydown", {key, bubbles: true}));
  const answer = JSON.stringify({value: probe(), errors});
  document.body.textContent = "ANSWER" + answer.replace(/[^ -~]|[<>&]/g,
    (c) => "\\u" + c.charCodeAt(0).toString(16).padStart(4, "0"));
</script>)";

}  // namespace

nlohmann::json embedded_data(const std::string& page) {
  const std::string mark = R"(id="data">)";
  const std::size_t start = page.find(mark) + mark.size();
  return nlohmann::json::parse(page.substr(start, page.find('<', start) - start));
}

nlohmann::json probe_page(const Sandbox& sandbox, const std::string& page,
                          const std::string& probe) {
  std::string html = sandbox.read(page);
  html.insert(html.find("</head>"), kErrorTrap);
  html.insert(html.rfind("</body>"), "<script>function probe() {" + probe + "}" + kProbeRunner);
  sandbox.write("probed.html", html);
  // Chromium's sandbox refuses to start as root.
  const Outcome browser = sandbox.shell(
      std::string("timeout 120 chromium --headless --disable-gpu --disable-quic --no-first-run "
                  "--disable-background-networking --disable-component-update --disable-sync "
                  "--user-data-dir=\"$PWD/profile\" --dump-dom \"file://$PWD/probed.html\"") +
      (geteuid() == 0 ? " --no-sandbox" : ""));
  const std::string mark = "<body>ANSWER";
  const std::size_t found = browser.out.find(mark);
  if (found == std::string::npos) throw std::runtime_error("the probe did not run: " + browser.err);
  const std::size_t start = found + mark.size();
  const auto answer =
      nlohmann::json::parse(browser.out.substr(start, browser.out.find('<', start) - start));
  if (!answer["errors"].empty()) throw std::runtime_error(answer["errors"].dump());
  return answer["value"];
}

}  // namespace chord::test
