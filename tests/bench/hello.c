/* The program whose run `faultline bench` times as the student's loop. */
#include <stdio.h>

int main(void)
{
    puts("hello");
    return 0;
}
