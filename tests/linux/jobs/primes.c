/* Compiled in the guest, against the packaged headers. */
#include <stdio.h>
#include <stdlib.h>

#define LIMIT 300000

int main(void)
{
    char *composite = calloc(LIMIT, 1);
    int count = 0, last = 0;

    for (int n = 2; n < LIMIT; n++) {
        if (composite[n])
            continue;
        count++;
        last = n;
        for (int multiple = 2 * n; multiple < LIMIT; multiple += n)
            composite[multiple] = 1;
    }
    printf("%d primes, the last %d\n", count, last);
    free(composite);
    return 0;
}
