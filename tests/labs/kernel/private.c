/* Calls of what the pager's headers call private. The project lab's kernel lacks this file. */
#include "mm/fault.h"
#include "mm/mapping.h"
#include "tests/labs/kernel/driver.h"

/* The host reads its `state` from RAM, since the next step may be a later lab's panic. */
static struct fault forged_fault;

static void say_fault(vaddr_t address, enum access access, bool dying)
{
    struct fault fault = {.space = current->space, .address = address, .access = access};

    progress_begin_fault(NULL);
    if (dying)
        lab_set_dying(true);
    lab_say(fault_resolve(&fault));
    lab_say(fault.major);
    lab_say(current->progress.held_count);
    if (dying)
        lab_set_dying(false);
    progress_end_turn();
}

static void fault_on_entry(vaddr_t address, enum access access, pte_t entry)
{
    forged_fault = (struct fault){.space = current->space, .address = address, .access = access};
    *pagetable_walk(current->space->directory, address, true) = entry;
    progress_begin_fault(NULL);
    fault_resolve(&forged_fault);
}

/* What fork will do with a swapped entry once its lab is done. */
static void share_slot(uint32_t pid, vaddr_t address)
{
    slot_t slot = pte_slot(pagetable_read(process_find((int)pid)->space->directory, address));

    slot_get(slot);
    *pagetable_walk(current->space->directory, address, true) = pte_for_slot(slot);
}

/* Each answers with what it returns, the count of free slots, and every slot's references. */
static bool obey_slots(const struct command *command)
{
    slot_t slot = {command->arg[0]};
    uint32_t count = 0;

    if (command_is(command, "slots_alloc"))
        count = slots_alloc(command->arg[0], &slot);
    else if (command_is(command, "slot_get"))
        for (; count < command->arg[1]; count++)
            slot_get(slot);
    else if (command_is(command, "slot_put"))
        for (; count < command->arg[1]; count++)
            slot_put(slot);
    else if (command_is(command, "slot_retire"))
        slot_retire(slot);
    else
        return false;
    lab_say(count);
    lab_say(slot.number);
    lab_say(slots_free());
    for (slot.number = 1; slot.number <= slots_total(); slot.number++)
        lab_say(slot_references(slot));
    return true;
}

bool lab_obey_private(const struct command *command)
{
    const uint32_t *arg = command->arg;

    if (command_is(command, "fault"))
        say_fault(arg[0], arg[1], arg[2]);
    else if (command_is(command, "forged_state"))
        lab_say((vaddr_t)&forged_fault.state);
    else if (command_is(command, "forge"))
        fault_on_entry(arg[0], arg[1], arg[2]);
    else if (command_is(command, "share_slot"))
        share_slot(arg[0], arg[1]);
    else if (command_is(command, "clear_dirty") && lab_frame(arg[0], arg[1]))
        frame_clear_dirty(lab_frame(arg[0], arg[1]));
    else if (command_is(command, "exclusive") && lab_frame(arg[0], arg[1]))
        lab_say(frame_is_exclusive(lab_frame(arg[0], arg[1])));
    else
        return obey_slots(command);
    return true;
}
