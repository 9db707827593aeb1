/* poweroff: write everything to the disk, and end the run. */
#include "user/bin/utility.h"

#include <faultline.h>
#include <sys/reboot.h>

int main(int argc, char **argv)
{
    struct memory_info memory;

    (void)argv;
    if (argc != 1)
        usage("poweroff");
    /* This file also runs on Linux, where it must not switch off somebody's real machine. */
    require_answer(faultline_memory_info(&memory));
    sync();
    reboot(RB_POWER_OFF);
    err(FAILED, "the kernel refused");
}
