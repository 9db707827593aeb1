/* ISO C's library on the port: formats, start-up and exit, memory, jumps, time and files. */
#include "tests/support/check.h"

#include <complex.h>
#include <fenv.h>
#include <float.h>
#include <math.h>
#include <setjmp.h>
#include <stdlib.h>
#include <time.h>
#include <wctype.h>

#define CHECK_FORMAT(expected, ...)                                                                \
    ({                                                                                             \
        char text_[128];                                                                           \
        snprintf(text_, sizeof(text_), __VA_ARGS__);                                               \
        if (strcmp(text_, expected) != 0)                                                          \
            FAIL("got '%s', not '%s'", text_, expected);                                           \
    })

/* Closer than a double could be. The program is built with -fno-builtin, so the library runs. */
#define CHECK_CLOSE(actual, expected) CHECK(fabsl((actual) / (expected)-1) < 8 * LDBL_EPSILON)

__attribute__((constructor)) static void constructor(void)
{
    puts("constructor");
}

__attribute__((destructor)) static void destructor(void)
{
    printf("destructor, with no newline");
}

static void at_exit(void)
{
    puts("atexit");
}

static void formats(void)
{
    long long wide;
    long double real;

    CHECK_FORMAT("4294967295 -9000000000 255", "%zu %lld %hhu", SIZE_MAX, -9000000000,
                 (uint8_t)255);
    CHECK_FORMAT("0x1.8p+0 2.500 1e+100 inf", "%a %.3Lf %g %f", 1.5, 2.5L, 1e100, INFINITY);
    CHECK_FORMAT("1606938044258990275541962092341162602522202993782792835301376", "%.0f", 0x1p200);
    CHECK_FORMAT("b a", "%2$s %1$s", "a", "b");
    CHECK_EQUAL(sscanf("12345678901 0.25", "%lld %Lf", &wide, &real), 2);
    CHECK(wide == 12345678901 && real == 0.25L);
    CHECK(strtold("0.1", NULL) == 0.1L);
    CHECK_EQUAL(towupper(L'q'), L'Q');
}

static void exact_long_double(void)
{
    long double whole;
    int exponent, quotient;

    CHECK(floorl(-2.5L) == -3 && ceill(-2.5L) == -2 && truncl(-2.5L) == -2 && roundl(-2.5L) == -3);
    CHECK(floorl(0x1p62L + 0.5L) == 0x1p62L && signbit(ceill(-0.5L)));
    CHECK(modfl(-3.25L, &whole) == -0.25L && whole == -3);
    CHECK(frexpl(0x1.8p+9000L, &exponent) == 0.75L && exponent == 9001);
    CHECK(ldexpl(0.75L, 9001) == 0x1.8p+9000L);
    CHECK(fmodl(0x1p1000L, 7) == 2 && remquol(29, 3, &quotient) == -1 && quotient % 8 == 2);
    CHECK(nextafterl(1, 2) == 1 + LDBL_EPSILON && nextafterl(1, 0) == 1 - LDBL_EPSILON / 2);
    CHECK(powl(10, 19) == 1e19L && powl(-2, 3) == -8 && isnan(powl(-2, 0.5L)));
}

/* The port has some of these and newlib others, depending on its version. */
static void complex_long_double(void)
{
    const double complex points[] = {0.5 + 0.25 * I, -1.5 + 2 * I, -0.75 - 0.5 * I, 3 - 1.25 * I};

#define CHECK_LIKE_DOUBLE(name, ...)                                                               \
    CHECK(cabsl((long double complex)__builtin_##name##l(__VA_ARGS__) - name(__VA_ARGS__)) < 1e-12)
    for (size_t i = 0; i < sizeof(points) / sizeof(*points); i++) {
        volatile double complex z = points[i];

        CHECK_LIKE_DOUBLE(carg, z);
        CHECK_LIKE_DOUBLE(cproj, z);
        CHECK_LIKE_DOUBLE(cexp, z);
        CHECK_LIKE_DOUBLE(clog, z);
        CHECK_LIKE_DOUBLE(cpow, z, z);
        CHECK_LIKE_DOUBLE(csqrt, z);
        CHECK_LIKE_DOUBLE(csinh, z);
        CHECK_LIKE_DOUBLE(ccosh, z);
        CHECK_LIKE_DOUBLE(ctanh, z);
        CHECK_LIKE_DOUBLE(csin, z);
        CHECK_LIKE_DOUBLE(ccos, z);
        CHECK_LIKE_DOUBLE(ctan, z);
        CHECK_LIKE_DOUBLE(catan, z);
        CHECK_LIKE_DOUBLE(cabs, z);
        CHECK_LIKE_DOUBLE(conj, z);
        CHECK_LIKE_DOUBLE(casin, z);
        CHECK_LIKE_DOUBLE(cacos, z);
        CHECK_LIKE_DOUBLE(casinh, z);
        CHECK_LIKE_DOUBLE(cacosh, z);
        CHECK_LIKE_DOUBLE(catanh, z);
    }
}

static void mathematics(void)
{
    CHECK_CLOSE(expl(1), 2.718281828459045235360L);
    CHECK_CLOSE(expl(1000), 1.970071114017046993889e434L);
    CHECK_CLOSE(logl(10), 2.302585092994045684018L);
    CHECK_CLOSE(4 * atanl(1), 3.141592653589793238463L);
    CHECK_CLOSE(cbrtl(2), 1.259921049894873164767L);
    CHECK_CLOSE(sinhl(1), 1.175201193643801456882L);
    CHECK(fabsl(sinl(1) - sin(1)) < 1e-15 && cabs(3 + 4 * I) == 5);
    CHECK_FORMAT("1.414213562373095 2.718281828459045", "%.15f %.15f", sqrt(2), exp(1));

    CHECK_EQUAL(fesetround(FE_UPWARD), 0);
    CHECK(rintl(2.25L) == 3 && floorl(2.25L) == 2);
    CHECK_EQUAL(fesetround(FE_TONEAREST), 0);
}

static void memory(void)
{
    volatile char *huge = malloc(600 * MIB);
    volatile size_t too_much = 3500u * MIB;
    void *aligned;

    CHECK(huge);
    huge[0] = 1, huge[600 * MIB - 1] = 2;
    CHECK_EQUAL(huge[0] + huge[600 * MIB - 1], 3);
    free((void *)huge);
    CHECK(!malloc(too_much) && errno == ENOMEM);
    CHECK(!calloc(too_much / 2, 5));
    CHECK((aligned = aligned_alloc(PAGE, PAGE)) && (uintptr_t)aligned % PAGE == 0);
    CHECK(posix_memalign(&aligned, 64, 1) == 0 && (uintptr_t)aligned % 64 == 0);
    CHECK_EQUAL(posix_memalign(&aligned, 24, 1), EINVAL);
}

/* Blocks of many sizes, partly reused and partly new, with the heap shrinking in between. */
static void cleared_memory(void)
{
    for (size_t size = 1; size < MIB; size = size * 3 / 2 + 1) {
        char *block = calloc(size, 1);

        CHECK(block);
        CHECK_ZEROS(block, size);
        free(memset(block, 0xff, size));
    }
    CHECK(calloc(300, MIB));
}

static void jumps(void)
{
    jmp_buf place;

    switch (setjmp(place)) {
    case 0:
        longjmp(place, 7);
    case 7:
        return;
    default:
        FAIL("longjmp lost its value");
    }
}

static void times_and_dates(void)
{
    time_t now = time(NULL), after_2038 = 4102444800;
    clock_t start = clock();
    char text[32];

    CHECK(now > 1600000000);
    strftime(text, sizeof(text), "%F", gmtime(&after_2038));
    CHECK_FORMAT("2100-01-01", "%s", text);

    /* If clock() counted in ticks, this would take minutes. */
    while (clock() - start < CLOCKS_PER_SEC / 20)
        CHECK(time(NULL) - now < 30);
}

static void files(void)
{
    FILE *file = tmpfile();
    char line[16];

    CHECK(file && fputs("temporary", file) >= 0 && fseek(file, 4, SEEK_SET) == 0);
    CHECK_FORMAT("orary", "%s", fgets(line, sizeof(line), file));
    CHECK_EQUAL(fclose(file), 0);

    CHECK((file = fopen("old", "w")) && fputs("one", file) >= 0 && fclose(file) == 0);
    CHECK((file = fopen("old", "a")) && fputs("two", file) >= 0 && fclose(file) == 0);
    CHECK((file = fopen("new", "wx")) && fclose(file) == 0);
    CHECK(!fopen("new", "wx") && errno == EEXIST);
    CHECK_EQUAL(rename("old", "new"), 0);
    CHECK((file = fopen("new", "r")));
    CHECK_FORMAT("onetwo", "%s", fgets(line, sizeof(line), file));
    CHECK(fclose(file) == 0 && remove("new") == 0);
    CHECK_FAILS(remove("old"), ENOENT);
}

int main(void)
{
    atexit(at_exit);
    formats();
    exact_long_double();
    complex_long_double();
    mathematics();
    memory();
    cleared_memory();
    jumps();
    times_and_dates();
    files();
    puts("main");
    return 0;
}
