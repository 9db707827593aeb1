/*
 * newlib 3.3's towupper and towlower call these two, which it defines only when it is built for
 * multibyte locales. In the C locale a wide character is Unicode already.
 */
#include "user/libc/port.h"

#include <wchar.h>

PUBLIC wint_t _jp2uc_l(wint_t character, locale_t locale)
{
    (void)locale;
    return character;
}

extern __typeof__(_jp2uc_l) _uc2jp_l __attribute__((weak, alias("_jp2uc_l")));
