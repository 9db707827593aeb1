// usage: js records.js COUNT
// Builds records of about 1 KiB each, visits some at random, and then checks them all in order.
var count = Number(scriptArgs[0]);
var visits = count >> 2;

function textOf(id) {
    return (1000000 + id + ";").repeat(112);
}

function check(record, id) {
    if (record.id !== id || record.text.slice(-8) !== 1000000 + id + ";") {
        throw new Error("wrong data in record " + id);
    }
}

var records = [];
for (var id = 0; id < count; id++) {
    records.push({ id: id, visits: 0, text: textOf(id) });
}

var seed = 1;
for (var visit = 0; visit < visits; visit++) {
    seed = (seed * 48271) % 2147483647;
    check(records[seed % count], seed % count);
    records[seed % count].visits++;
}

records.forEach(function (record, id) {
    check(record, id);
    visits -= record.visits;
});
if (visits !== 0) {
    throw new Error("wrong data: the records' visits do not add up");
}
