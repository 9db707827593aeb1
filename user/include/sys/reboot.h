/* Switching the machine off. */
#pragma once

#define RB_POWER_OFF 0x4321fedc

int reboot(int);
