/* ps: the user processes and their memory, in pages. */
#include "user/bin/utility.h"

#include <faultline.h>

int main(int argc, char **argv)
{
    struct process_info process;

    (void)argv;
    if (argc != 1)
        usage("ps");
    require_answer(faultline_process_info(0, &process));

    printf("%4s %4s %7s %8s %7s %7s %7s %6s %6s %-7s %s\n", "PID", "PPID", "VIRTUAL", "RESIDENT",
           "SWAPPED", "WORKSET", "FAULTS", "MAJOR", "CPU", "STATE", "NAME");
    for (unsigned n = 0; faultline_process_info(n, &process) == 0; n++)
        printf("%4d %4d %7u %8u %7u %7u %7u %6u %4u.%u %-7s %s\n", process.pid, process.parent,
               process.virtual_pages, process.resident_pages, process.swapped_pages,
               process.working_set, process.page_faults, process.major_faults,
               process.cpu_ms / 1000, process.cpu_ms % 1000 / 100, process.state, process.name);
    return finish(0);
}
