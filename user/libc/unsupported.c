/*
 * Functions that the headers declare and Faultline cannot provide. A program that mentions one
 * still links, and the call fails with ENOSYS in the way that its kind of function reports errors.
 */
#include "user/libc/port.h"

/* The caller removes the arguments, so one function can stand in for any that returns its type. */
#define UNSUPPORTED(name, stand_in)                                                                \
    extern __typeof__(stand_in) _unsupported_##name __asm__(#name)                                 \
        __attribute__((weak, alias(#stand_in)))

static long minus_one(void)
{
    return fail(ENOSYS);
}

/* Also for those that return nothing, or a size that is zero on failure. */
static void *null_pointer(void)
{
    errno = ENOSYS;
    return NULL;
}

static int error_number(void)
{
    return errno = ENOSYS;
}

PUBLIC char *dlerror(void)
{
    return "Faultline has no dynamic loading";
}

/* Special files and owners */
UNSUPPORTED(mkfifo, minus_one);
UNSUPPORTED(mkfifoat, minus_one);
UNSUPPORTED(mknod, minus_one);
UNSUPPORTED(mknodat, minus_one);
UNSUPPORTED(chown, minus_one);
UNSUPPORTED(fchown, minus_one);
UNSUPPORTED(lchown, minus_one);
UNSUPPORTED(fchownat, minus_one);
UNSUPPORTED(revoke, minus_one);

/* Other calls on files */
UNSUPPORTED(chroot, minus_one);
UNSUPPORTED(fexecve, minus_one);
UNSUPPORTED(futimes, minus_one);
UNSUPPORTED(futimesat, minus_one);
UNSUPPORTED(lutimes, minus_one);
UNSUPPORTED(eaccess, minus_one);
UNSUPPORTED(euidaccess, minus_one);
UNSUPPORTED(pselect, minus_one);
UNSUPPORTED(fdclosedir, minus_one);
UNSUPPORTED(scandirat, minus_one);
UNSUPPORTED(posix_getdents, minus_one);
UNSUPPORTED(setdtablesize, minus_one);
UNSUPPORTED(getwd, null_pointer);

/* Users and groups */
UNSUPPORTED(setuid, minus_one);
UNSUPPORTED(seteuid, minus_one);
UNSUPPORTED(setreuid, minus_one);
UNSUPPORTED(setgid, minus_one);
UNSUPPORTED(setegid, minus_one);
UNSUPPORTED(setregid, minus_one);
UNSUPPORTED(getgroups, minus_one);
UNSUPPORTED(setgroups, minus_one);
UNSUPPORTED(initgroups, minus_one);
UNSUPPORTED(getpwent, null_pointer);
UNSUPPORTED(setpwent, null_pointer);
UNSUPPORTED(endpwent, null_pointer);
UNSUPPORTED(setpassent, null_pointer);
UNSUPPORTED(getgrent, null_pointer);
UNSUPPORTED(setgrent, null_pointer);
UNSUPPORTED(endgrent, null_pointer);
UNSUPPORTED(getusershell, null_pointer);
UNSUPPORTED(setusershell, null_pointer);
UNSUPPORTED(endusershell, null_pointer);
UNSUPPORTED(cuserid, null_pointer);
UNSUPPORTED(getpass, null_pointer);
UNSUPPORTED(crypt, null_pointer);
UNSUPPORTED(encrypt, null_pointer);
UNSUPPORTED(setkey, null_pointer);
UNSUPPORTED(getpwnam_r, error_number);
UNSUPPORTED(getpwuid_r, error_number);
UNSUPPORTED(getgrgid_r, error_number);
UNSUPPORTED(getgrnam_r, error_number);

/* Sessions, priorities and limits */
UNSUPPORTED(getpgid, minus_one);
UNSUPPORTED(getpgrp, minus_one);
UNSUPPORTED(setpgid, minus_one);
UNSUPPORTED(setpgrp, minus_one);
UNSUPPORTED(getsid, minus_one);
UNSUPPORTED(setsid, minus_one);
UNSUPPORTED(daemon, minus_one);
UNSUPPORTED(nice, minus_one);
UNSUPPORTED(getpriority, minus_one);
UNSUPPORTED(setpriority, minus_one);
UNSUPPORTED(sched_getcpu, minus_one);
UNSUPPORTED(sched_setparam, minus_one);
UNSUPPORTED(sched_setscheduler, minus_one);
UNSUPPORTED(confstr, null_pointer);
UNSUPPORTED(pthread_atfork, error_number);

/* POSIX timers, and waiting for signals */
UNSUPPORTED(timer_create, minus_one);
UNSUPPORTED(timer_delete, minus_one);
UNSUPPORTED(timer_getoverrun, minus_one);
UNSUPPORTED(timer_gettime, minus_one);
UNSUPPORTED(timer_settime, minus_one);
UNSUPPORTED(sigwait, error_number);

/* Clocks */
UNSUPPORTED(adjtime, minus_one);
UNSUPPORTED(settimeofday, minus_one);
UNSUPPORTED(clock_settime, minus_one);
UNSUPPORTED(clock_getenable_attr, minus_one);
UNSUPPORTED(clock_setenable_attr, minus_one);
UNSUPPORTED(ftime, minus_one);
UNSUPPORTED(clock_getcpuclockid, error_number);

/* Terminals */
UNSUPPORTED(tcdrain, minus_one);
UNSUPPORTED(tcflush, minus_one);
UNSUPPORTED(tcgetpgrp, minus_one);
UNSUPPORTED(tcsetpgrp, minus_one);
UNSUPPORTED(vhangup, minus_one);
UNSUPPORTED(ttyname, null_pointer);
UNSUPPORTED(ctermid, null_pointer);
UNSUPPORTED(ttyname_r, error_number);

/* The network */
UNSUPPORTED(gethostid, minus_one);
UNSUPPORTED(sethostname, minus_one);
UNSUPPORTED(getdomainname, minus_one);
UNSUPPORTED(getpeereid, minus_one);
UNSUPPORTED(iruserok, minus_one);
UNSUPPORTED(ruserok, minus_one);
UNSUPPORTED(rresvport, minus_one);

/* Libraries that are not there */
UNSUPPORTED(dlclose, minus_one);
UNSUPPORTED(iconv, minus_one);
UNSUPPORTED(iconv_open, minus_one);
UNSUPPORTED(iconv_close, minus_one);
UNSUPPORTED(wordexp, minus_one);
UNSUPPORTED(getentropy, minus_one);
UNSUPPORTED(_getentropy, minus_one);
UNSUPPORTED(dlopen, null_pointer);
UNSUPPORTED(dlsym, null_pointer);
UNSUPPORTED(wordfree, null_pointer);
UNSUPPORTED(initstate, null_pointer);
UNSUPPORTED(setstate, null_pointer);

/* <ieeefp.h>, which <fenv.h> has replaced */
UNSUPPORTED(fpgetmask, minus_one);
UNSUPPORTED(fpsetmask, minus_one);
UNSUPPORTED(fpgetround, minus_one);
UNSUPPORTED(fpsetround, minus_one);
UNSUPPORTED(fpgetroundtoi, minus_one);
UNSUPPORTED(fpsetroundtoi, minus_one);
UNSUPPORTED(fpgetsticky, minus_one);
UNSUPPORTED(fpsetsticky, minus_one);
