static const char *default_policy(void)
{
    /* Until clock works, it cannot be the default. */
    return "fifo";
}
