#include "report/spread.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace chord {
namespace {

double quantile_of(const std::vector<double>& sorted, double share) {
  const double place = share * static_cast<double>(sorted.size() - 1);
  const auto below = static_cast<std::size_t>(place);
  const std::size_t above = std::min(below + 1, sorted.size() - 1);
  return std::lerp(sorted[below], sorted[above], place - static_cast<double>(below));
}

// The 97.5th percentile of Student's t. Past the table, the series is within 0.3%.
double student_t(std::size_t freedom) {
  constexpr std::array kTable = {12.706, 4.303, 3.182, 2.776};
  if (freedom <= kTable.size()) return kTable[freedom - 1];
  const auto n = static_cast<double>(freedom);
  return 1.96 + 2.372 / n + 2.823 / (n * n) + 2.556 / (n * n * n);
}

}  // namespace

Spread median_and_deciles(std::vector<double> sample) {
  std::sort(sample.begin(), sample.end());
  return {quantile_of(sample, 0.1), quantile_of(sample, 0.5), quantile_of(sample, 0.9)};
}

Spread mean_and_interval(std::vector<double> sample) {
  const auto n = static_cast<double>(sample.size());
  const double mean = std::accumulate(sample.begin(), sample.end(), 0.0) / n;
  if (sample.size() == 1 || mean <= 0) return {mean, mean, mean};
  for (double& value : sample) value = (value - mean) * (value - mean);
  const double variance = std::accumulate(sample.begin(), sample.end(), 0.0) / (n - 1);
  const double factor = std::exp(student_t(sample.size() - 1) * std::sqrt(variance / n) / mean);
  return {mean / factor, mean, mean * factor};
}

}  // namespace chord
