// Keeps one large tree, builds and drops small ones, and walks the large one now and then.
function build(depth) {
    return depth ? { left: build(depth - 1), right: build(depth - 1) } : {};
}

function count(tree) {
    return tree.left ? 1 + count(tree.left) + count(tree.right) : 1;
}

var kept = build(12);
var nodes = 0;
for (var round = 1; round <= 24; round++) {
    nodes += count(build(8));
    if (round % 4 === 0) {
        nodes += count(kept);
    }
}
print(nodes + " nodes visited");
