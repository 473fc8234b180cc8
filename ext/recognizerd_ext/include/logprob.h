/* The log probability of what cannot happen. It is finite, so that differences of scores are never NaN. */
#pragma once

#define NEVER (-1e30f)
