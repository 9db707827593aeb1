#pragma once

#include "kernel/abi/inspect.h"

extern struct counters counters;
