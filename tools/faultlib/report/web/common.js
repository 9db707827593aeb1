// What both pages share. Whatever came from a trace enters a page only as text, through `make`.
"use strict";

const byId = id => document.getElementById(id);
const grouped = number => number.toLocaleString("en-US", { maximumFractionDigits: 3 });
const some = (count, noun) => `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
const largest = values => values.reduce((a, b) => Math.max(a, b), 0);

function make(tag, attributes = {}, ...children) {
  const drawn = ["g", "circle", "text", "path", "title"].includes(tag);
  const element = drawn ? document.createElementNS(document.querySelector("svg").namespaceURI, tag)
                        : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

function fillTable(table, headings, rows) {
  const row = (tag, cells) => make("tr", {}, ...cells.map(cell => make(tag, {}, cell)));
  table.replaceChildren(row("th", headings), ...rows.map(cells => row("td", cells)));
}

// Each entry is a colour's name, a label, and perhaps a character to stand for the swatch.
function fillLegend(element, entries) {
  element.replaceChildren(...entries.map(([name, label, symbol]) => make("span", {},
    symbol ? make("b", { style: `color: var(--${name})` }, symbol)
           : make("i", { style: `background: var(--${name})` }), label)));
}

// The blocks that page.py wrote, as bytes. The first is the page's data.
function unpack() {
  return Promise.all([...document.querySelectorAll('script[type="text/plain"]')].map(block => {
    const text = atob(block.textContent), bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    block.remove();
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
    return new Response(stream).arrayBuffer();
  }));
}

const parseBlock = bytes => JSON.parse(new TextDecoder().decode(bytes));

const colours = new Map();

function colour(name) {
  if (!colours.has(name))
    colours.set(name, getComputedStyle(document.body).getPropertyValue(`--${name}`));
  return colours.get(name);
}

// Draw now, and again whenever the theme or the width changes.
function keepDrawn(draw) {
  const dark = matchMedia("(prefers-color-scheme: dark)"), root = document.documentElement;
  const setTheme = toDark => {
    root.dataset.theme = toDark ? "dark" : "light";
    byId("theme").textContent = toDark ? "Light" : "Dark";
    colours.clear();
    draw();
  };
  byId("theme").onclick = () => setTheme(root.dataset.theme !== "dark");
  dark.onchange = () => setTheme(dark.matches);
  addEventListener("resize", draw);
  setTheme(dark.matches);
  document.body.dataset.ready = "yes";
}

// `describe(x, y)` gives the text for a place in the element, or nothing.
function showTips(element, describe) {
  const tip = byId("tip");
  element.onmousemove = event => {
    tip.textContent = describe(event.offsetX, event.offsetY) || "";
    tip.hidden = !tip.textContent;
    tip.style.left = `${clamp(event.clientX + 14, 0, innerWidth - tip.offsetWidth - 20)}px`;
    tip.style.top = `${clamp(event.clientY + 14, 0, innerHeight - tip.offsetHeight)}px`;
  };
  element.onmouseleave = () => { tip.hidden = true; };
}
