// The data, and small tools that every part of the page uses.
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

/** Of items in order of their `time`, the one that holds at `time`. */
const current = (items, time) => items.findLast((item) => item.time <= time) ?? items[0];

/** The labels of the spans, each [start, end, label], that hold at `time`. */
const during = (spans, time) =>
  spans.filter(([start, end]) => start <= time && time < end).map((span) => span[2]);

/** A robot's name in full, after the number and colour that it has on the map. */
function nameplate(robot) {
  const plate = element(
    "span.plate",
    element("b.number", robot.number),
    element("span.name", robot.name),
  );
  return styled(plate, { "--robot": robot.colour });
}

// Whom a robot watches is what its teammates' records say it saw, whatever it reported itself.
DATA.robots.forEach((robot, index) => {
  robot.watches = DATA.robots.flatMap((ward, wardIndex) =>
    ward.watchedBy
      .filter((span) => span[2] === index)
      .map(([start, end]) => [start, end, wardIndex]),
  );
});

/** Everything about one robot at one moment. */
function stateOf(robot, time) {
  const position = Math.min(time / DATA.interval, robot.x.length - 1);
  const frame = Math.floor(position);
  const between = (values) =>
    values[frame] + (position - frame) * ((values[frame + 1] ?? values[frame]) - values[frame]);
  const wards = during(robot.watches, time).map((index) => DATA.robots[index].name);
  const activity = current(robot.activities, time);
  const watching = wards.length > 0 && activity.role !== "stopped";
  return {
    robot,
    frame,
    present: time >= robot.since,
    point: [between(robot.x), between(robot.y)],
    yaw: between(robot.yaw),
    exposure: between(robot.exposure),
    activity: watching ? { role: "watching", about: `watches ${wards.join(", ")}` } : activity,
    seenBy: during(robot.seenBy, time),
    watchedBy: during(robot.watchedBy, time),
  };
}

/** The one clock of the page. Each part listens to it, and any may set it. */
const playhead = {
  time: 0,
  playing: false,
  listeners: [],
  listen(listener) {
    this.listeners.push(listener);
  },
  /** Calls `show` whenever another of the timed `items` holds. */
  follow(items, show) {
    let shown = null;
    this.listen((time) => {
      const item = current(items, time);
      if (item !== shown) show((shown = item));
    });
  },
  seek(time) {
    this.time = Math.min(Math.max(time, 0), DATA.duration);
    const team = DATA.robots.map((robot) => stateOf(robot, this.time));
    for (const listener of this.listeners) listener(this.time, team);
  },
};
