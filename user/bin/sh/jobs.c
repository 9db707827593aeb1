/* Commands started with &. A job's status is kept until `wait` asks for it. */
#include "user/bin/sh/shell.h"

static struct job {
    struct job *next;
    pid_t pid;
    bool ended;
    int status;
} * jobs;

void jobs_add(pid_t pid)
{
    struct job *job = allocate(sizeof(*job));

    *job = (struct job){.next = jobs, .pid = pid};
    jobs = job;
    shell.last_job = pid;
    if (shell.interactive)
        fprintf(stderr, "[%d] started\n", pid);
}

/* For a child of the shell, which is not the parent of these jobs. */
void jobs_forget(void)
{
    jobs = NULL;
}

static void collect(struct job *job, int options)
{
    int status;

    if (job->ended || waitpid(job->pid, &status, options) != job->pid)
        return;
    job->ended = true;
    job->status = exit_status(status);
    if (shell.interactive)
        fprintf(stderr, "[%d] ended with status %d\n", job->pid, job->status);
}

/* Take note of the jobs that have ended, which frees their places in the process table. */
void jobs_collect(void)
{
    for (struct job *job = jobs; job; job = job->next)
        collect(job, WNOHANG);
}

int jobs_wait(pid_t pid)
{
    for (struct job **link = &jobs; *link; link = &(*link)->next) {
        struct job *job = *link;

        if (job->pid == pid) {
            collect(job, 0);

            int status = job->status;

            *link = job->next;
            free(job);
            return status;
        }
    }
    warnx("wait: %d is not a job of this shell", pid);
    return NOT_FOUND;
}

void jobs_wait_all(void)
{
    while (jobs)
        jobs_wait(jobs->pid);
}
