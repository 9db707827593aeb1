"""Counts made-up words, and does sums with large numbers. A child process checks the count."""

import collections
import hashlib
import os
import random
import re

dice = random.Random(1)
text = " ".join("".join(dice.choices("abcdef", k=dice.randint(2, 5))) for _ in range(4000))
counts = collections.Counter(re.findall(r"\w+", text))
with open("words.txt", "w") as file:
    file.write(text)
print(counts.most_common(3), 3**200 % (2**127 - 1), flush=True)
if os.fork() == 0:
    with open("words.txt", "rb") as data:
        print(hashlib.sha256(data.read()).hexdigest(), sum(counts.values()), flush=True)
    os._exit(7)
print(os.waitstatus_to_exitcode(os.wait()[1]))
