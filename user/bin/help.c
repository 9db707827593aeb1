/* help: what can be typed at the shell. It fits on the VGA screen. */
#include "user/bin/utility.h"

int main(void)
{
    fputs("Watch the pager\n"
          "  free                      frames and swap in use\n"
          "  ps                        processes: resident pages, working sets, faults\n"
          "  pmap [PID]                the regions of one process\n"
          "  vmstat [SECONDS [COUNT]]  paging as it happens; vmstat -s gives the totals\n"
          "  time COMMAND              what a command cost, in time and in faults\n"
          "Give it work\n"
          "  sort [KIB]                sort an array of that size\n"
          "  js FILE, js -e CODE       run JavaScript\n"
          "  matrix hotset loop belady thrash shield   demos, for 32 to 1,024 frames\n"
          "  lazy checkpoint           the same, of programs that handle their faults\n"
          "Files and processes\n"
          "  ls cat echo wc cp mv rm mkdir cd pwd; kill sleep wait export exit poweroff\n"
          "The shell\n"
          "  a | b   a ; b   a && b   a || b   a &   < > >> 2> 2>&1   $? $! $NAME   *\n"
          "  Ctrl-C stops a command. ls /bin lists every program.\n"
          "Try\n"
          "  sort 8192 & vmstat 0.5 10\n",
          stdout);
    return finish(0);
}
