// The player, and a lane for each robot that shows what it did when.

const along = (time) => percent(time / (DATA.duration || 1));

function band(kind, start, end, title) {
  const node = styled(element(`i.${kind}`), { left: along(start), width: along(end - start) });
  node.title = `${clock(start)} to ${clock(end)}: ${title}`;
  return node;
}

/** A strip that sets the time where it is pressed or dragged. */
function strip(kind, ...bands) {
  const node = element(`div.strip.${kind}`, ...bands);
  node.onpointerdown = node.onpointermove = (event) => {
    if (event.buttons !== 1) return;
    const { left, width } = node.getBoundingClientRect();
    playhead.seek(((event.clientX - left) / width) * DATA.duration);
  };
  return node;
}

function withEnds(items) {
  return items.map((item, index) => [item, items[index + 1]?.time ?? DATA.duration]);
}

function robotLane(robot) {
  const bands = [
    ...withEnds(robot.activities).map(([{ role, time, about }, end]) =>
      band(role, time, end, about),
    ),
    ...robot.watches.map(([start, end, ward]) =>
      band("watching", start, end, `watches ${DATA.robots[ward].name}`),
    ),
    ...robot.watchedBy.map(([start, end, by]) =>
      band("watched", start, end, `watched by ${DATA.robots[by].name}`),
    ),
    ...robot.seenBy.map(([start, end]) => band("seen", start, end, "can be seen")),
  ];
  const lane = element("div.lane", element("span.name", robot.name), strip("activities", ...bands));
  return styled(lane, { "--robot": robot.colour });
}

function stepLane() {
  const steps = withEnds(DATA.steps).map(([{ time, step, revision }, end]) => {
    const node = band("step", time, end, `step ${step} of revision ${revision}`);
    if (end - time > DATA.duration / 45) node.append(step); // narrower ones have no room
    return node;
  });
  const replans = DATA.revisions.slice(1).map(({ time, revision, cause }) => {
    const node = styled(element("b.replan"), { left: along(time) });
    node.title = `${clock(time)}: revision ${revision}, ${cause}`;
    return node;
  });
  return element("div.lane", element("span.quiet", "step"), strip("steps", ...steps, ...replans));
}

function buildPlayer() {
  const [slider, button] = [byId("time"), byId("play")];
  let request = null;

  function pause() {
    cancelAnimationFrame(request);
    request = null;
    button.textContent = "Play";
  }

  function play() {
    if (playhead.time >= DATA.duration) playhead.seek(0);
    button.textContent = "Pause";
    let before = null;
    request = requestAnimationFrame(function advance(now) {
      playhead.seek(playhead.time + ((now - (before ?? now)) / 1000) * byId("speed").value);
      before = now;
      if (playhead.time < DATA.duration) request = requestAnimationFrame(advance);
      else pause();
    });
  }

  pause();
  button.onclick = () => (request === null ? play() : pause());
  document.addEventListener("keydown", (event) => {
    if (event.key !== " " || event.target.matches("button, select, summary, [type=checkbox]"))
      return;
    event.preventDefault();
    button.click();
  });
  slider.max = DATA.duration;
  slider.oninput = () => playhead.seek(slider.valueAsNumber);
  byId("lanes").append(stepLane(), ...DATA.robots.map(robotLane));
  playhead.listen((time) => {
    slider.value = time;
    byId("clock").value = clock(time);
    styled(byId("lanes"), { "--now": along(time) });
  });
}
