// The drive at any moment, and the clock that chooses one.

/** Of items in order of their `time`, the one that holds at `time`. */
const current = (items, time) => items.findLast((item) => item.time <= time) ?? items[0];

/** The labels of the spans, each [start, end, label], that hold at `time`. */
const during = (spans, time) =>
  spans.filter(([start, end]) => start <= time && time < end).map((span) => span[2]);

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
