// The page of `sim --report`.
"use strict";

// Six colours and five symbols, so that no two of up to thirty lines look alike.
const INKS = ["blue", "red", "green", "pink", "orange", "sky"], SYMBOLS = "●■▲◆▼";
const MOST_MARKED = 40, MOST_ANOMALIES = 5;

const styled = (line, i) =>
  ({ ink: INKS[i % INKS.length], symbol: SYMBOLS[i % SYMBOLS.length], ...line });

// Each line has a name, and a value for each of `xs`. A `floor` has the area under it shaded.
function drawLines(id, height, xs, lines, xLabel, yLabel, picked) {
  const top = largest(lines.flatMap(line => line.values));
  const chart = new Chart(byId(id), height, { from: 0, to: xs.at(-1), label: xLabel, whole: true },
                          { from: 0, to: top * 1.05 || 1, label: yLabel, whole: true });
  const { pen } = chart;
  for (const line of picked ? [...lines, picked] : lines) {
    const { values, ink, symbol, floor } = line;
    pen.globalAlpha = picked && line !== picked && !floor ? 0.12 : 1;
    const points = xs.map((x, i) => [chart.x(x), chart.y(values[i])]), path = new Path2D();
    points.forEach(point => path.lineTo(...point));
    Object.assign(pen, { strokeStyle: colour(ink), lineWidth: floor ? 4 : 2.5, lineJoin: "round" });
    pen.stroke(path);
    if (xs.length <= MOST_MARKED && !floor)
      points.forEach(([x, y]) => write(pen, symbol, x, y, "center", ink));
    if (!floor) continue;
    path.lineTo(chart.x(xs.at(-1)), chart.bottom);
    path.lineTo(chart.x(xs[0]), chart.bottom);
    pen.fillStyle = `${colour("grey")}55`;
    pen.fill(path);
  }
  const legend = byId(`${id}-legend`);
  if (!legend.children.length) {
    const pick = line => () => drawLines(id, height, xs, lines, xLabel, yLabel, line);
    fillLegend(legend, lines.map(line => [line.ink, line.name, line.symbol]));
    lines.forEach((line, i) => Object.assign(legend.children[i], {
      tabIndex: 0, onmouseenter: pick(line), onfocus: pick(line),
      onmouseleave: pick(), onblur: pick(),
    }));
  }
  showTips(byId(id), x => {
    const distances = xs.map(value => Math.abs(value - chart.valueAt(x)));
    const i = distances.indexOf(Math.min(...distances));
    return [`${xLabel}: ${grouped(xs[i])}`, ...[...lines].sort((a, b) => b.values[i] - a.values[i])
      .map(line => `${line.name}: ${grouped(line.values[i])}`)].join("\n");
  });
}

unpack().then(([block]) => {
  const data = parseBlock(block), { frames, anomalies, workingSets } = data;
  const [opt, ...others] = data.policies.map(({ name, faults }) => ({ name, values: faults }));
  const policies = [{ ...opt, ink: "ink", symbol: "━", floor: true }, ...others.map(styled)];
  const windows = workingSets.map(({ window, mean, peak, samples }, i) => styled({
    name: `k = ${grouped(window)} (mean ${mean.toFixed(1)}, peak ${grouped(peak)})`,
    values: samples.map(([, size]) => size),
  }, i));

  const size = `${some(data.references, "reference")} to ${some(data.pages, "page")}`;
  byId("setting").textContent = [size, ...data.settings].join(", ");
  byId("notes").append(...anomalies.slice(0, MOST_ANOMALIES).map(({ fewer, more }) => make("p", {},
    `Belady's anomaly: ${more.policy} has ${grouped(fewer.faults)} faults in ` +
    `${some(fewer.frames, "frame")}, but ${grouped(more.faults)} in ${more.frames}.`)));
  if (anomalies.length > MOST_ANOMALIES)
    byId("notes").append(make("p", {}, `And ${anomalies.length - MOST_ANOMALIES} more.`));
  fillTable(byId("table"), ["frames", ...policies.map(policy => policy.name)],
            frames.map((count, i) => [count, ...policies.map(p => p.values[i])].map(grouped)));
  keepDrawn(() => {
    drawLines("faults", 440, frames, policies, "frames", "faults");
    drawLines("working-set", 300, workingSets[0].samples.map(([time]) => time), windows,
              "references so far", "pages");
  });
});
