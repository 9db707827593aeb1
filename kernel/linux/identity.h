/* What the system calls itself. Programs choose their calls by this, so it says whose we have. */
#pragma once

#define SYSTEM_RELEASE "6.1.0-faultline"
