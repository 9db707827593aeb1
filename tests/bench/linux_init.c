/*
 * Linux's first process in `faultline bench`.
 *
 * Its arguments are modules to load (NAME.ko) and settings to make (PATH=VALUE). Then each line
 * on the console, `BYTES NAME SCALE`, runs a workload in that much memory. Every run has a fresh
 * cgroup, swap area and mount, so nothing that one has cached is left for the next.
 */
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

/* Linux's numbers for what Faultline lacks. */
enum {
    LINUX_MOUNT = 21,
    LINUX_UMOUNT = 22,
    LINUX_CHROOT = 61,
    LINUX_SWAPON = 87,
    LINUX_SWAPOFF = 115,
    LINUX_FINIT_MODULE = 350,
    MOUNT_READ_ONLY = 1
};

#define GROUP "/cgroup/workload"

static const char *const disks[] = {"/dev/sda", "/dev/sdb"};

static long must(long result, const char *subject)
{
    if (result < 0)
        err(1, "%s", subject);
    return result;
}

static void set(const char *path, const char *value)
{
    int file = must(open(path, O_WRONLY), path);

    must(write(file, value, strlen(value)), path);
    close(file);
}

static void mount_virtual(const char *type, const char *directory)
{
    mkdir(directory, 0755);
    must(syscall(LINUX_MOUNT, type, directory, type, 0, NULL), directory);
}

static void load_module(const char *path)
{
    int file = must(open(path, O_RDONLY), path);

    must(syscall(LINUX_FINIT_MODULE, file, "", 0), path);
    close(file);
}

/* The disks are found in the background. The host gives up if they never are. */
static void await_disks(void)
{
    while (access(disks[0], F_OK) < 0 || access(disks[1], F_OK) < 0)
        usleep(10000);
}

/* Linux may name the two disks in either order. Returns the other one, which is for swap. */
static const char *mount_files(void)
{
    for (int i = 0; i < 2; i++) {
        if (syscall(LINUX_MOUNT, disks[i], "/files", "ext2", MOUNT_READ_ONLY, NULL) == 0)
            return disks[1 - i];
    }
    err(1, "cannot mount the files");
}

/* Returns the status as a shell would give it. */
static int run_workload(const char *bytes, const char *name, const char *scale)
{
    const char *swap = mount_files();
    int status;

    must(syscall(LINUX_SWAPON, swap, 0), "swapon");
    must(mkdir(GROUP, 0755), GROUP);
    set(GROUP "/memory.max", bytes);
    if (must(fork(), "fork") == 0) {
        set(GROUP "/cgroup.procs", "0");
        must(chdir("/files"), "/files");
        must(syscall(LINUX_CHROOT, "."), "chroot");
        must(execl("workload", "workload", "--pause", name, scale, (char *)NULL), "workload");
    }
    must(wait(&status), "wait");
    /* A workload that failed may have left children. */
    set(GROUP "/cgroup.kill", "1");
    while (wait(NULL) > 0)
        continue;
    must(rmdir(GROUP), GROUP);
    must(syscall(LINUX_SWAPOFF, swap), "swapoff");
    must(syscall(LINUX_UMOUNT, "/files"), "umount");
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

int main(int argc, char **argv)
{
    char line[128], bytes[32], name[32], scale[32];

    mount_virtual("devtmpfs", "/dev");
    mount_virtual("proc", "/proc");
    mount_virtual("sysfs", "/sys");
    mount_virtual("cgroup2", "/cgroup");
    must(mkdir("/files", 0755), "/files");
    set("/cgroup/cgroup.subtree_control", "+memory");

    for (int i = 1; i < argc; i++) {
        if (!strchr(argv[i], '='))
            load_module(argv[i]);
    }
    await_disks();
    for (int i = 1; i < argc; i++) {
        char *value = argv[i];
        const char *path = strsep(&value, "=");

        if (value)
            set(path, value);
    }

    dprintf(STDOUT_FILENO, "status 0\n");
    while (fgets(line, sizeof(line), stdin)) {
        if (sscanf(line, "%31s %31s %31s", bytes, name, scale) != 3)
            errx(1, "a bad request: %s", line);
        dprintf(STDOUT_FILENO, "status %d\n", run_workload(bytes, name, scale));
    }
    return 0;
}
