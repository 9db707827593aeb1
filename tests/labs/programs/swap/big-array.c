/*
 * An ordinary C program uses an array eight times the size of memory.
 *
 * marks: 5
 * options: --frames 32 --policy fifo
 * output: the sum is 4294836224
 * bound: 224 <= qemu_swap_write_pages <= 400
 * bound: 224 <= qemu_swap_read_pages <= 400
 * cause: A page is written once and read once here. Too much traffic means that clean pages are
 *   written, and a wrong sum that dirty ones are not.
 */
#include <stdio.h>

#define LENGTH (256 * 1024)

static volatile unsigned array[LENGTH];

int main(void)
{
    unsigned sum = 0;

    for (unsigned i = 0; i < LENGTH; i++)
        array[i] = i;
    for (unsigned i = 0; i < LENGTH; i++)
        sum += array[i];
    printf("the sum is %u\n", sum);
    return 0;
}
