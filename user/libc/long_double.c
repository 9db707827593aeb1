/* The exact operations on long double, which newlib has only where that is the same as double. */
#include "user/libc/port.h"

#include <float.h>
#include <limits.h>
#include <math.h>

PUBLIC long double fabsl(long double x)
{
    return __builtin_fabsl(x);
}

PUBLIC long double copysignl(long double x, long double sign)
{
    return __builtin_copysignl(x, sign);
}

PUBLIC long double nearbyintl(long double x)
{
    __asm__ volatile("frndint" : "+t"(x));
    return x;
}

/* In any rounding mode, nearbyintl gives one of the two integers beside x. */
PUBLIC long double floorl(long double x)
{
    long double near = nearbyintl(x);

    return copysignl(near > x ? near - 1 : near, x);
}

PUBLIC long double ceill(long double x)
{
    return -floorl(-x);
}

PUBLIC long double truncl(long double x)
{
    return copysignl(floorl(fabsl(x)), x);
}

PUBLIC long double roundl(long double x)
{
    long double whole = truncl(x);

    return fabsl(x - whole) >= 0.5L ? whole + copysignl(1, x) : whole;
}

PUBLIC long lroundl(long double x)
{
    return roundl(x);
}

PUBLIC long long llroundl(long double x)
{
    return roundl(x);
}

PUBLIC long double modfl(long double x, long double *whole)
{
    *whole = truncl(x);
    return copysignl(isinf(x) ? 0 : x - *whole, x);
}

PUBLIC long double scalblnl(long double x, long exponent)
{
    __asm__("fscale" : "+t"(x) : "u"((long double)exponent));
    return x;
}

PUBLIC long double scalbnl(long double x, int exponent)
{
    return scalblnl(x, exponent);
}

PUBLIC long double ldexpl(long double x, int exponent)
{
    return scalblnl(x, exponent);
}

PUBLIC long double logbl(long double x)
{
    long double significand, exponent;

    __asm__("fxtract" : "=t"(significand), "=u"(exponent) : "0"(x));
    return exponent;
}

PUBLIC int ilogbl(long double x)
{
    if (isnan(x))
        return FP_ILOGBNAN;
    return x == 0 ? FP_ILOGB0 : isinf(x) ? INT_MAX : (int)logbl(x);
}

PUBLIC long double frexpl(long double x, int *exponent)
{
    *exponent = x == 0 || !isfinite(x) ? 0 : ilogbl(x) + 1;
    return scalblnl(x, -*exponent);
}

/* The x87's remainder instructions work in steps, and set this bit of the status word between. */
enum {
    UNFINISHED = 1 << 10
};

PUBLIC long double fmodl(long double x, long double y)
{
    for (unsigned short status = UNFINISHED; status & UNFINISHED;)
        __asm__("fprem; fnstsw %1" : "+t"(x), "=a"(status) : "u"(y));
    return x;
}

PUBLIC long double remainderl(long double x, long double y)
{
    for (unsigned short status = UNFINISHED; status & UNFINISHED;)
        __asm__("fprem1; fnstsw %1" : "+t"(x), "=a"(status) : "u"(y));
    return x;
}

/* C asks only for the quotient's lowest three bits. */
PUBLIC long double remquol(long double x, long double y, int *quotient)
{
    long double rest = remainderl(x, y);

    *quotient = isnan(rest) ? 0 : lroundl((fmodl(x, 8 * y) - rest) / y);
    return rest;
}

PUBLIC long double fmaxl(long double x, long double y)
{
    return isnan(x) || y > x ? y : x;
}

PUBLIC long double fminl(long double x, long double y)
{
    return isnan(x) || y < x ? y : x;
}

PUBLIC long double fdiml(long double x, long double y)
{
    return x <= y ? 0 : x - y;
}

PUBLIC long double nextafterl(long double x, long double target)
{
    if (isnan(x) || isnan(target))
        return x + target;
    if (x == target)
        return target;
    if (x == 0 || isinf(x))
        return x == 0 ? copysignl(LDBL_TRUE_MIN, target) : copysignl(LDBL_MAX, x);

    long double size = fabsl(x), power = scalblnl(1, ilogbl(x));
    long double step = fmaxl(power * LDBL_EPSILON, LDBL_TRUE_MIN);

    if ((target > x) == (x > 0))
        return copysignl(size + step, x);
    /* Below a power of two the numbers lie twice as close. */
    return copysignl(size - (size == power && size > LDBL_MIN ? step / 2 : step), x);
}

PUBLIC long double nexttowardl(long double x, long double target)
{
    return nextafterl(x, target);
}

PUBLIC double nexttoward(double x, long double target)
{
    return isnan(target) || x == target ? target : nextafter(x, target > x ? INFINITY : -INFINITY);
}

PUBLIC float nexttowardf(float x, long double target)
{
    return isnan(target) || x == target ? target : nextafterf(x, target > x ? INFINITY : -INFINITY);
}
