/* Compresses made-up text with LZW, expands it again, and compares. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define TEXT_SIZE  (256 * 1024)
#define VOCABULARY 4096
#define CODES      65536
#define BUCKETS    69001

static uint8_t text[TEXT_SIZE], expanded[TEXT_SIZE];
static uint16_t output[TEXT_SIZE];

/* A code stands for an earlier code and one more byte. */
static struct {
    uint32_t prefix_and_byte;
    uint16_t code;
} dictionary[BUCKETS];

/* For expanding: where each code's text first appeared. */
static struct {
    uint32_t start, length;
} phrases[CODES];

/* As in a language, a few words are common and most are rare. */
static void make_text(void)
{
    for (size_t at = 0; at < TEXT_SIZE;) {
        unsigned word = 1 + rand() % (VOCABULARY >> rand() % 12);

        for (unsigned letters = word * 2654435761u >> word % 16; letters && at < TEXT_SIZE;) {
            text[at++] = 'a' + letters % 26;
            letters /= 26;
        }
        if (at < TEXT_SIZE)
            text[at++] = ' ';
    }
}

static size_t compress(void)
{
    size_t count = 0;
    uint32_t prefix = text[0], next_code = 256;

    for (size_t at = 1; at < TEXT_SIZE; at++) {
        uint32_t key = prefix << 8 | text[at], bucket = key * 2654435761u % BUCKETS;

        while (dictionary[bucket].code && dictionary[bucket].prefix_and_byte != key)
            bucket = (bucket + 1) % BUCKETS;
        if (dictionary[bucket].code) {
            prefix = dictionary[bucket].code;
            continue;
        }
        if (next_code < CODES) {
            dictionary[bucket].prefix_and_byte = key;
            dictionary[bucket].code = next_code++;
        }
        output[count++] = prefix;
        prefix = text[at];
    }
    output[count++] = prefix;
    return count;
}

static void expand(size_t count)
{
    uint32_t at = 0;

    for (size_t i = 0; i < count; i++) {
        uint32_t code = output[i], start = at;

        if (code < 256)
            expanded[at++] = code;
        else
            for (uint32_t n = 0; n < phrases[code].length; n++)
                expanded[at++] = expanded[phrases[code].start + n];
        if (256 + i < CODES) {
            phrases[256 + i].start = start;
            phrases[256 + i].length = at - start + 1;
        }
    }
}

int main(void)
{
    make_text();

    size_t count = compress();

    expand(count);
    printf("%d bytes became %zu codes\n", TEXT_SIZE, count);
    return memcmp(text, expanded, TEXT_SIZE) != 0;
}
