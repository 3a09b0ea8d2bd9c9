// The player, and a lane for each robot that shows what it did when.

const along = (time) => percent(time / (DATA.duration || 1));

function band(kind, start, end, title) {
  const node = styled(element(`i.${kind}`), {
    left: along(start),
    width: along(Math.min(end, DATA.duration) - start),
  });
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
    ...robot.seenBy.map(([start, end, by]) => band("seen", start, end, `in view of ${by}`)),
  ];
  const lane = element("div.lane", nameplate(robot), strip("activities", ...bands));
  return styled(lane, { "--robot": robot.colour });
}

/** Steps that overlap get rows of their own. */
function stepLane() {
  const rows = [];
  const steps = DATA.steps.map(({ time, end, step, revision, about }) => {
    const plan = DATA.revisions.length > 1 ? ` of revision ${revision}` : "";
    const node = band("step", time, end, `step ${step}${plan}: ${about}`);
    if (end - time > DATA.duration / 60) node.append(step); // narrower ones have no room
    const free = rows.findIndex((until) => until <= time);
    const row = free < 0 ? rows.length : free;
    rows[row] = end;
    return styled(node, { "--row": row });
  });
  const marks = DATA.events
    .filter(({ kind }) => !["stop", "outage"].includes(kind))
    .map(({ time, kind, about }) =>
      Object.assign(styled(element(`b.mark.${kind}`), { left: along(time) }), {
        title: `${clock(time)}: ${about}`,
      }),
    );
  const lane = styled(strip("steps", ...steps, ...marks), { "--rows": Math.max(rows.length, 1) });
  return element("div.lane", element("span.quiet", "step"), lane);
}

function buildPlayer() {
  const [slider, button] = [byId("time"), byId("play")];
  let request = null;

  function pause() {
    cancelAnimationFrame(request);
    playhead.playing = false;
    button.textContent = "Play";
    playhead.seek(playhead.time);
  }

  function play() {
    if (playhead.time >= DATA.duration) playhead.seek(0);
    playhead.playing = true;
    button.textContent = "Pause";
    let before = null;
    request = requestAnimationFrame(function advance(now) {
      playhead.seek(playhead.time + ((now - (before ?? now)) / 1000) * byId("speed").value);
      before = now;
      if (playhead.time < DATA.duration) request = requestAnimationFrame(advance);
      else pause();
    });
  }

  button.textContent = "Play";
  button.onclick = () => (playhead.playing ? pause() : play());
  document.addEventListener("keydown", (event) => {
    if (event.key !== " " || event.target.matches("button, select, summary, [type=checkbox]"))
      return;
    event.preventDefault();
    button.click();
  });
  slider.max = DATA.duration;
  slider.oninput = () => playhead.seek(slider.valueAsNumber);
  byId("lanes").append(stepLane(), ...DATA.robots.map(robotLane));
  const longest = Math.max(...DATA.robots.map(({ name }) => name.length), 0);
  styled(byId("player"), { "--names": `${longest + 5}ch` });
  playhead.listen((time) => {
    slider.value = time;
    byId("clock").value = clock(time);
    styled(byId("lanes"), { "--now": along(time) });
  });
}
