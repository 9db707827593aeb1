# Counts made-up words, reads a child's output, and is interrupted by an alarm.
use strict;
my ($seed, %count) = (1);
for (1 .. 6000) {
    $seed = ($seed * 75 + 74) % 65537;
    $count{join '', map { chr(97 + ($seed >> 3 * $_) % 8) } 0 .. 3}++;
}
my @words = sort { $count{$b} <=> $count{$a} or $a cmp $b } keys %count;
print scalar(@words), " @words[0 .. 4]\n";
if (open(my $child, '-|')) { print "child: ", <$child>; } else { print $words[-1], "\n"; exit; }
eval { local $SIG{ALRM} = sub { die "alarm\n" }; alarm 1; 1 while 1; };
print "stopped by $@";
