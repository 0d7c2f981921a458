// Debian ships volk as source alone.
#define VOLK_IMPLEMENTATION
#include <volk.h>
