/* A shared library for linked.c. */
#ifndef ANSWER
#define ANSWER 42
#endif

int library_answer(void)
{
    return ANSWER;
}

int library_load(const int *place)
{
    return *place; /* the load */
}
