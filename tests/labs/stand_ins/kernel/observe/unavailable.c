/* In place of the observers that know the private structures of Faultline's own pager. */
#include "kernel/lib/event.h"
#include "kernel/lib/log.h"
#include "kernel/lib/tunable.h"
#include "kernel/observe/check.h"

/* By this the debugger knows not to read them either. */
const bool pager_is_students = true;

static const char *trace, *record_refs, *record_window, *refs_policy, *refs_frames, *refs_tick;
TUNABLE_TEXT(trace, "trace");
TUNABLE_TEXT(record_refs, "record_refs");
TUNABLE_TEXT(record_window, "record_window");
TUNABLE_TEXT(refs_policy, "refs_policy");
TUNABLE_TEXT(refs_frames, "refs_frames");
TUNABLE_TEXT(refs_tick, "refs_tick");

void check_private_rules(UNUSED const struct frame *frame)
{
}

void check_slots(void)
{
}

static void refuse(UNUSED uint32_t ram_pages)
{
    shutdown_refuse("traces, reports and reference strings are unavailable in the project lab: "
                    "they need the private structures of Faultline's own pager");
}

static void tell_what_was_not_checked(void)
{
    log_line("check=1: the checks of slots and of write rights are unavailable in the project lab");
}

static void start(void)
{
    if (trace || record_refs || record_window || refs_policy || refs_frames || refs_tick)
        LISTEN(tables_made, refuse);
    if (checking)
        LISTEN(powering_off, tell_what_was_not_checked);
}
OBSERVER(start);
