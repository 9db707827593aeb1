/* Who is running, and where. Faultline has one user, root. */
#include "user/libc/port.h"

#include <grp.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>
#include <sys/utsname.h>
#include <unistd.h>

PUBLIC uid_t getuid(void)
{
    return SYSCALL(getuid32);
}

PUBLIC uid_t geteuid(void)
{
    return SYSCALL(geteuid32);
}

PUBLIC gid_t getgid(void)
{
    return SYSCALL(getgid32);
}

PUBLIC gid_t getegid(void)
{
    return SYSCALL(getegid32);
}

PUBLIC int issetugid(void)
{
    return 0;
}

PUBLIC char *secure_getenv(const char *name)
{
    return getenv(name);
}

static struct passwd root_user = {.pw_name = "root",
                                  .pw_passwd = "",
                                  .pw_comment = "",
                                  .pw_gecos = "",
                                  .pw_dir = "/",
                                  .pw_shell = SHELL_PATH};
static struct group root_group = {.gr_name = "root", .gr_passwd = "", .gr_mem = (char *[]){NULL}};

PUBLIC char *getlogin(void)
{
    return root_user.pw_name;
}

PUBLIC struct passwd *getpwuid(uid_t user)
{
    return user == root_user.pw_uid ? &root_user : NULL;
}

PUBLIC struct passwd *getpwnam(const char *name)
{
    return strcmp(name, root_user.pw_name) == 0 ? &root_user : NULL;
}

PUBLIC struct group *getgrgid(gid_t group)
{
    return group == root_group.gr_gid ? &root_group : NULL;
}

PUBLIC struct group *getgrnam(const char *name)
{
    return strcmp(name, root_group.gr_name) == 0 ? &root_group : NULL;
}

static const struct utsname this_system = {"Faultline", "faultline", "1", "1", "i686"};

PUBLIC int uname(struct utsname *names)
{
    *names = this_system;
    return 0;
}

PUBLIC int gethostname(char *name, size_t size)
{
    if (strlen(this_system.nodename) >= size)
        return fail(ENAMETOOLONG);
    strcpy(name, this_system.nodename);
    return 0;
}
