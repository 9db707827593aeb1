/* Logarithms, powers and angles in long double, built on the x87's instructions. */
#include "user/libc/port.h"

#include <math.h>

#define LN_2    0.693147180559945309417L
#define LOG2_E  1.442695040888963407360L
#define LOG10_2 0.301029995663981195214L

/* No finite long double is 2 to a greater power than this, or to a lesser than its negative. */
enum {
    EXPONENT_LIMIT = 20000
};

static long double scaled_log2(long double factor, long double x)
{
    __asm__("fyl2x" : "+t"(x) : "u"(factor) : "st(1)");
    return x;
}

PUBLIC long double log2l(long double x)
{
    return scaled_log2(1, x);
}

PUBLIC long double logl(long double x)
{
    return scaled_log2(LN_2, x);
}

PUBLIC long double log10l(long double x)
{
    return scaled_log2(LOG10_2, x);
}

PUBLIC long double log1pl(long double x)
{
    /* The instruction is defined only this near to zero. */
    if (!(fabsl(x) < 0.29L))
        return logl(1 + x);
    __asm__("fyl2xp1" : "+t"(x) : "u"(LN_2) : "st(1)");
    return x;
}

/* For x from -1 to 1. */
static long double exp2_minus_1(long double x)
{
    __asm__("f2xm1" : "+t"(x));
    return x;
}

PUBLIC long double exp2l(long double x)
{
    if (!(fabsl(x) < EXPONENT_LIMIT))
        return x < 0 ? 0 : x * HUGE_VALL;

    long double whole = nearbyintl(x);

    return scalblnl(exp2_minus_1(x - whole) + 1, whole);
}

PUBLIC long double expl(long double x)
{
    /* ln 2 in two parts. The first is short, so that its product with `whole` is exact. */
    const long double ln_2_high = 0.693145751953125L, ln_2_low = 1.42860682030941723212e-6L;

    if (!(fabsl(x) < EXPONENT_LIMIT))
        return exp2l(x);

    long double whole = nearbyintl(x * LOG2_E);

    return scalblnl(exp2l((x - whole * ln_2_high - whole * ln_2_low) * LOG2_E), whole);
}

PUBLIC long double expm1l(long double x)
{
    return fabsl(x) < LN_2 ? exp2_minus_1(x * LOG2_E) : expl(x) - 1;
}

/* By squaring, so that a result which fits in 64 bits is exact. */
static long double whole_power(long double x, unsigned exponent)
{
    long double result = 1;

    for (; exponent > 0; exponent /= 2, x *= x)
        if (exponent % 2)
            result *= x;
    return result;
}

PUBLIC long double powl(long double x, long double y)
{
    if (x == 1 || y == 0 || (x == -1 && isinf(y)))
        return 1;
    if (signbit(x)) {
        if (y != nearbyintl(y) && x != 0 && !isinf(x))
            return NAN;
        return fabsl(fmodl(y, 2)) == 1 ? -powl(-x, y) : powl(-x, y);
    }
    if (y > 0 && y <= 64 && y == nearbyintl(y))
        return whole_power(x, y);
    return exp2l(y * log2l(x));
}

PUBLIC long double cbrtl(long double x)
{
    if (x == 0 || !isfinite(x))
        return x;

    long double root = copysignl(exp2l(log2l(fabsl(x)) / 3), x);

    return root - (root - x / (root * root)) / 3; /* one step of Newton's method */
}

/* fsin and fcos leave an angle of 2^63 or more as it is. */
static long double reduced(long double angle)
{
    return fabsl(angle) < 0x1p63L ? angle : fmodl(angle, 6.283185307179586476925L);
}

PUBLIC long double sinl(long double angle)
{
    angle = reduced(angle);
    __asm__("fsin" : "+t"(angle));
    return angle;
}

PUBLIC long double cosl(long double angle)
{
    angle = reduced(angle);
    __asm__("fcos" : "+t"(angle));
    return angle;
}

/* GCC turns a sinl and a cosl of one angle into this, so here it must not see them as such. */
__attribute__((optimize("O0"))) PUBLIC void sincosl(long double angle, long double *sine,
                                                    long double *cosine)
{
    *sine = sinl(angle);
    *cosine = cosl(angle);
}

PUBLIC long double tanl(long double angle)
{
    return sinl(angle) / cosl(angle);
}

PUBLIC long double atan2l(long double y, long double x)
{
    __asm__("fpatan" : "+t"(x) : "u"(y) : "st(1)");
    return x;
}

PUBLIC long double atanl(long double x)
{
    return atan2l(x, 1);
}

static long double square_root(long double x)
{
    __asm__("fsqrt" : "+t"(x));
    return x;
}

PUBLIC long double asinl(long double x)
{
    return atan2l(x, square_root((1 - x) * (1 + x)));
}

PUBLIC long double acosl(long double x)
{
    return atan2l(square_root((1 - x) * (1 + x)), x);
}

PUBLIC long double sinhl(long double x)
{
    long double grown = expm1l(fabsl(x));

    return copysignl(isinf(grown) ? grown : (grown + grown / (grown + 1)) / 2, x);
}

PUBLIC long double coshl(long double x)
{
    long double grown = expl(fabsl(x));

    return (grown + 1 / grown) / 2;
}

PUBLIC long double tanhl(long double x)
{
    long double shrunk = expm1l(-2 * fabsl(x));

    return copysignl(-shrunk / (shrunk + 2), x);
}

/* Above this, x * x + 1 is x * x. */
#define LARGE 0x1p32L

PUBLIC long double asinhl(long double x)
{
    long double size = fabsl(x);

    if (size > LARGE)
        return copysignl(logl(size) + LN_2, x);
    return copysignl(log1pl(size + x * x / (1 + square_root(x * x + 1))), x);
}

PUBLIC long double acoshl(long double x)
{
    if (x > LARGE)
        return logl(x) + LN_2;
    return log1pl(x - 1 + square_root(x - 1) * square_root(x + 1));
}

PUBLIC long double atanhl(long double x)
{
    return copysignl(log1pl(2 * fabsl(x) / (1 - fabsl(x))) / 2, x);
}

/* Rounds twice, which C does not allow; the x87 has nothing wider to hold the product. */
PUBLIC long double fmal(long double x, long double y, long double z)
{
    return x * y + z;
}

/* These four have the precision and the range of double. */
PUBLIC long double erfl(long double x)
{
    return erf(x);
}

PUBLIC long double erfcl(long double x)
{
    return erfc(x);
}

PUBLIC long double lgammal(long double x)
{
    return lgamma(x);
}

PUBLIC long double tgammal(long double x)
{
    return tgamma(x);
}
