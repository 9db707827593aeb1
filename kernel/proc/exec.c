/* exec loads nothing. It only describes the program as regions, and page faults do the rest. */
#include "kernel/proc/exec.h"

#include "kernel/fs/fs.h"
#include "kernel/lib/event.h"
#include "kernel/lib/format.h"
#include "kernel/lib/string.h"
#include "kernel/lib/syscall.h"
#include "kernel/lib/x86.h"
#include "kernel/proc/signal.h"
#include "mm/alloc/heap.h"
#include "mm/calls/usercopy.h"
#include "mm/object.h"
#include "mm/reserve.h"
#include "mm/space.h"

#define INITIAL_STACK_SIZE (128 * KIB)

WEAK int script_open(UNUSED struct program *program, UNUSED struct arguments *arguments)
{
    return -ENOEXEC;
}

WEAK int startup_prepare(UNUSED const char *path, struct program *program,
                         UNUSED struct space *space, struct arguments *arguments)
{
    arguments->auxiliary[0] = (struct auxiliary){AT_PAGESZ, PAGE_SIZE};
    program->problem = program->elf.loader_size ? "a dynamic program needs kernel/linux/" : NULL;
    return program->problem ? -ENOEXEC : 0;
}

int program_open(struct program *program, const char *path)
{
    *program = (struct program){.path = path};

    int error = fs_open_program(path, &program->file);

    if (error < 0)
        return error;
    program->file->programs++; /* already, or it could be written while we sleep for its headers */
    reclaim_for_kernel(0);

    void *page = heap_alloc(PAGE_SIZE);

    error = page ? object_read(program->file, 0, page, PAGE_SIZE) : -ENOMEM;
    if (error >= 0) {
        program->problem = elf_parse(page, program->file->size, &program->elf);
        error = program->problem ? -ENOEXEC : 0;
    }
    heap_free(page);
    if (error < 0)
        program_close(program);
    return error;
}

void program_close(struct program *program)
{
    program->file->programs--;
    object_put(program->file);
}

/* One region for the pages that come from the file, and one for the zeros after them. */
static int map_segment(struct space *space, struct object *file, const struct elf_segment *segment)
{
    vaddr_t file_end = segment->start + segment->file_size;
    uint32_t protection = (segment->readable ? PROT_READ : 0) |
                          (segment->writable ? PROT_WRITE : 0) |
                          (segment->executable ? PROT_EXEC : 0);
    struct region from_file = {
        .start = page_floor(segment->start),
        .end = segment->file_size ? page_ceiling(file_end) : page_floor(segment->start),
        .kind = segment->executable ? REGION_TEXT : REGION_DATA,
        .protection = protection,
        .object = file,
        .first_index = segment->offset / PAGE_SIZE,
        .zeros_from = segment->memory_size > segment->file_size ? file_end : 0,
    };
    struct region zeros = {
        .start = from_file.end,
        .end = page_ceiling(segment->start + segment->memory_size),
        .kind = REGION_BSS,
        .protection = protection,
    };
    int error = from_file.start < from_file.end ? space_map(space, &from_file) : 0;

    if (file == space->program)
        space->heap_start = space->brk = zeros.end;
    return error == 0 && zeros.start < zeros.end ? space_map(space, &zeros) : error;
}

int program_map(const struct program *program, struct space *space)
{
    int error = 0;

    for (uint32_t i = 0; i < program->elf.segment_count && error == 0; i++)
        error = map_segment(space, program->file, &program->elf.segments[i]);
    return error;
}

static int map_stack(struct space *space)
{
    const struct region stack = {
        .start = USER_END - INITIAL_STACK_SIZE,
        .end = USER_END,
        .kind = REGION_STACK,
        .protection = PROT_READ | PROT_WRITE,
    };

    return space_map(space, &stack);
}

/* For a script, `name` is its own path, and `path` its interpreter's. */
static void take_name(const char *name, const char *path)
{
    while (strchr(name, '/'))
        name = strchr(name, '/') + 1;
    format(current->name, sizeof(current->name), "%s", name);
    format(current->path, sizeof(current->path), "%s", path);
}

/* There is no way back from here, so a failure kills. */
static void enter_program(struct space *space, vaddr_t entry, const struct arguments *arguments)
{
    struct space *old_space = current->space;

    current->space = space;
    space_activate(space);
    NOTIFY(space_replaced);
    *current->user_registers = (struct trap_frame){
        .eip = entry,
        .eflags = EFLAGS_INTERRUPTS,
        .cs = USER_CODE,
        .ss = USER_DATA,
        .ds = USER_DATA,
        .es = USER_DATA,
    };
    fpu_reset();
    spare_segments_load((struct spare_segments){0});
    process_leave_space(current, old_space);
    files_close_on_exec(current->files);
    signals_reset(current);
    if (arguments_push(arguments, space, &current->user_registers->esp) < 0)
        signal_force(current, SIGKILL);
}

int exec(const char *path, struct arguments *arguments, const char **problem)
{
    struct program program;
    struct space *space = NULL;
    int error = program_open(&program, path);

    if (error == -ENOEXEC)
        error = script_open(&program, arguments);
    if (error == 0) {
        reclaim_for_kernel(0);
        space = space_create(program.file);
        error = !space ? -ENOMEM : map_stack(space) ?: program_map(&program, space);
        if (error == 0)
            error = startup_prepare(path, &program, space, arguments);
        program_close(&program);
    }
    *problem = program.problem;
    if (error < 0) {
        if (space)
            space_destroy(space);
        return error;
    }
    take_name(path, program.path);
    enter_program(space, program.elf.entry, arguments);
    NOTIFY(program_starting);
    return 0;
}

static int exec_from_user(const char *path, vaddr_t argv, vaddr_t environment)
{
    struct arguments arguments = {0};
    const char *problem;
    int error = arguments_add_from_user(&arguments, argv, &arguments.count);

    if (error == 0 && arguments.count == 0) /* as on Linux, argv[0] always exists */
        error = arguments_add(&arguments, "", &arguments.count);
    if (error == 0)
        error = arguments_add_from_user(&arguments, environment, &arguments.environment_count);
    if (error == 0)
        error = exec(path, &arguments, &problem);
    arguments_free(&arguments);
    return error;
}

SYSCALL(execve)
{
    char *path = heap_alloc(PAGE_SIZE);
    int error = path ? copy_string_from_user(path, arg[0], PAGE_SIZE) : -ENOMEM;

    if (error >= 0)
        error = exec_from_user(path, arg[1], arg[2]);
    heap_free(path);
    return error;
}
