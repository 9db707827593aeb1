#pragma once

#include "kernel/proc/signal.h"

/* Linux's siginfo_t. */
struct signal_info {
    int signal, error, code;
    uint32_t subject, uid;
    int value;
    uint32_t unused[26];
};

static inline struct signal_info signal_info(int signal, struct signal_cause cause)
{
    return (struct signal_info){
        .signal = signal, .code = cause.code, .subject = cause.subject, .value = cause.value};
}
