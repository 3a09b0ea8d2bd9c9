// The data, and small tools that every part of a page uses.
"use strict";

const DATA = JSON.parse(document.getElementById("data").textContent);
const COLOURS = DATA.colours;
const byId = (id) => document.getElementById(id);

/** Builds an element. Strings become text nodes, so nothing from a mission is read as markup. */
function element(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag);
  node.classList.add(...classes);
  node.append(...children.filter((child) => child !== null));
  return node;
}

function styled(node, properties) {
  for (const [name, value] of Object.entries(properties)) node.style.setProperty(name, value);
  return node;
}

const percent = (share) => `${100 * share}%`;
const rounded = (value, digits = 0) => (Number(value.toFixed(digits)) + 0).toFixed(digits);
const metres = (value) => `${rounded(value, value >= 0.05 && value < 9.95 ? 1 : 0)} m`;
const withBadCase = (mean, bad) => `${metres(mean)} (${metres(bad)})`;
const share = (value) => (value === null ? "–" : `${rounded(100 * value)}%`);

function clock(seconds) {
  const whole = Math.floor(seconds);
  return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")}`;
}

/** A robot's name in full, after the number and colour that it has on the map. */
function nameplate(robot) {
  const plate = element(
    "span.plate",
    element("b.number", robot.number),
    element("span.name", robot.name),
  );
  return styled(plate, { "--robot": robot.colour });
}

const remark = (text) => element("p.quiet", text);

function table(header, rows) {
  const row = (tag, cells) => element("tr", ...cells.map((cell) => element(tag, cell)));
  return element(
    "table",
    element("thead", row("th", header)),
    element("tbody", ...rows.map((cells) => row("td", cells))),
  );
}

const definitions = (pairs) =>
  element(
    "dl.notes",
    ...pairs.flatMap(([term, text]) => [element("dt", term), element("dd", text)]),
  );

for (const [name, colour] of Object.entries(COLOURS))
  styled(document.documentElement, { [`--${name}`]: colour });
