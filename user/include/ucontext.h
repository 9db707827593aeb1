/* Only the types: there is no getcontext or makecontext. */
#pragma once

#include <sys/ucontext.h>
