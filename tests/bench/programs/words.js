// Counts the words of a made-up text in a hash table, and sorts them by frequency.
var state = 1;

function below(bound) {
    state = (state * 48271) % 2147483647;
    return state % bound;
}

var counts = {};
for (var i = 0; i < 2000; i++) {
    var word = "w" + below(8192 >> below(6)).toString(36);
    counts[word] = (counts[word] || 0) + 1;
}
var ranking = Object.keys(counts).map(function (word) {
    return { word: word, count: counts[word] };
});
ranking.sort(function (a, b) {
    return b.count - a.count || (a.word < b.word ? -1 : 1);
});
print(ranking.length + " words, led by " + JSON.stringify(ranking[0]));
