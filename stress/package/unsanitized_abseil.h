// Included first in every file under AddressSanitizer. Abseil's headers would otherwise lay out and
// poison their hash tables in a way that its library, built without the sanitizer, does not know.
#pragma once

#include <absl/base/config.h>

#undef ABSL_HAVE_ADDRESS_SANITIZER
