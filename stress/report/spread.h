// Summaries of a sample, which must not be empty.
#pragma once

#include <vector>

namespace chord {

struct Spread {
  double low = 0;
  double middle = 0;
  double high = 0;
};

// The median, between the 10th and 90th percentiles.
Spread median_and_deciles(std::vector<double> sample);

// The mean, within Student's 95% interval. Waiting times are positive and skewed, so the interval
// is taken on the mean's logarithm, by the delta method. One value has no interval.
Spread mean_and_interval(std::vector<double> sample);

}  // namespace chord
