/* Multiplies two matrices, and checks the product against a vector. */
#include <stdio.h>
#include <stdlib.h>

#define N 256

static unsigned a[N][N], b[N][N], product[N][N];

static void apply(unsigned matrix[N][N], const unsigned *vector, unsigned *result)
{
    for (int i = 0; i < N; i++) {
        result[i] = 0;
        for (int j = 0; j < N; j++)
            result[i] += matrix[i][j] * vector[j];
    }
}

int main(void)
{
    unsigned vector[N], halfway[N], expected[N], found[N];

    for (int i = 0; i < N; i++) {
        vector[i] = rand();
        for (int j = 0; j < N; j++) {
            a[i][j] = rand();
            b[i][j] = rand();
        }
    }
    for (int i = 0; i < N; i++)
        for (int k = 0; k < N; k++)
            for (int j = 0; j < N; j++)
                product[i][j] += a[i][k] * b[k][j];

    apply(b, vector, halfway);
    apply(a, halfway, expected);
    apply(product, vector, found);
    for (int i = 0; i < N; i++)
        if (found[i] != expected[i])
            return 1;
    puts("multiplied");
    return 0;
}
