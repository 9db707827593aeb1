#!/bin/bash
# Arrays, subshells, pipes, a here-document, a job in the background and a trap.
trap 'echo caught' USR1
declare -A squares
for ((n = 1; n <= 300; n++)); do squares[$((n * n % 97))]+="$n "; done
echo "${#squares[@]} residues; 1 comes from ${squares[1]}"
printf '%s\n' "${!squares[@]}" | while read -r n; do echo $((n * 3)); done >tripled
total=$(sum=0; while read -r n; do ((sum += n)); done <tripled; echo "$sum")
read -r first rest <<END
$total is the total
END
(exit 3) &
wait $!
echo "$first, $rest, status $?"
kill -USR1 $$
read -r line < <(echo substituted)
echo "$line"
