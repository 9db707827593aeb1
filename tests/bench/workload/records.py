"""records.py COUNT: builds records of about 1 KiB, visits a quarter at random, and checks all."""

import sys


def text_of(number):
    return f"{1000000 + number};" * 112


count, seed = int(sys.argv[1]), 1
records = [{"visits": 0, "text": text_of(number)} for number in range(count)]
for _ in range(count // 4):
    seed = seed * 48271 % 2147483647
    records[seed % count]["visits"] += 1
if any(record["text"] != text_of(number) for number, record in enumerate(records)):
    sys.exit("wrong data in a record")
if sum(record["visits"] for record in records) != count // 4:
    sys.exit("wrong data: the records' visits do not add up")
