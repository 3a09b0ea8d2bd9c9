// What moves on the map: the robots, their tracks, and the lines of sight to them.

const LABEL_WIDTH = 90; // pixels
const LABEL_HEIGHT = 19;
const LABEL_ROWS = 4;
const TOLD_ROLES = ["leading", "watching", "stopped"];

function trackLayer() {
  const tracks = DATA.robots.map((robot, index) => ({
    points: robot.x.map((x, frame) => at([x, robot.y[frame]])),
    // Each line is thinner than the one under it, so that a shared path shows every robot.
    layer: line([], { color: robot.colour, weight: Math.max(5.5 - 1.8 * index, 1.8) }),
  }));
  playhead.listen((_, team) =>
    team.forEach(({ frame, point }, index) => {
      const { points, layer } = tracks[index];
      layer.setLatLngs([...points.slice(0, frame + 1), at(point)]);
    }),
  );
  return L.layerGroup(tracks.map((track) => track.layer));
}

function addRobots() {
  const markers = DATA.robots.map((robot) => {
    const [body, tag] = [element("span.body"), element("span.tag")];
    const content = styled(element("div.robot", body, tag), { "--robot": robot.colour });
    return { content, body, tag, marker: pin([0, 0], content, { zIndexOffset: 1000 }).addTo(map) };
  });
  const sight = line([], { color: COLOURS.observer, weight: 1.5, className: "sight" }).addTo(map);
  const watch = line([], {
    color: COLOURS.overwatch,
    weight: 2.5,
    dashArray: "7 5",
    className: "watch",
  }).addTo(map);

  const follow = byId("follow");
  follow.add(new Option("no one", ""));
  DATA.robots.forEach((robot, index) => follow.add(new Option(robot.name, index)));
  follow.onchange = () => playhead.seek(playhead.time);
  map.on("dragstart", () => (follow.value = ""));
  map.on("zoomend", () => spreadTags(markers));

  playhead.listen((time, team) => {
    const { observers } = current(DATA.observers, time);
    const rays = (sources) =>
      team.flatMap((state) => sources(state).map((source) => [at(source.point), at(state.point)]));
    sight.setLatLngs(
      rays((state) => state.seenBy.map((index) => observers[index]).filter(Boolean)),
    );
    watch.setLatLngs(rays((state) => state.watchedBy.map((index) => team[index])));
    team.forEach((state, index) => moveRobot(markers[index], state));
    if (team[follow.value]) map.panTo(at(team[follow.value].point), { animate: false });
    spreadTags(markers);
  });
}

function moveRobot(
  { marker, content, body, tag },
  { robot, point, yaw, activity, seenBy, present },
) {
  marker.setLatLng(at(point));
  content.hidden = !present;
  content.dataset.role = activity.role;
  content.classList.toggle("exposed", seenBy.length > 0);
  body.style.rotate = `${-yaw}deg`;
  tag.textContent = TOLD_ROLES.includes(activity.role)
    ? `${robot.name} · ${activity.role}`
    : robot.name;
}

/** Names are stacked where they would overlap. In a crowd, those with a role to tell come first. */
function spreadTags(markers) {
  const placed = [];
  const spots = markers.map(({ marker, tag, content }) => ({
    tag,
    minor: markers.length > LABEL_ROWS && !TOLD_ROLES.includes(content.dataset.role),
    ...map.latLngToContainerPoint(marker.getLatLng()),
  }));
  for (const { tag, minor, x, y } of spots.sort((a, b) => a.minor - b.minor || a.y - b.y)) {
    const column = placed
      .filter((other) => Math.abs(other.x - x) < LABEL_WIDTH)
      .sort((a, b) => a.y - b.y);
    const top = column.reduce(
      (free, other) => (Math.abs(other.y - free) < LABEL_HEIGHT ? other.y + LABEL_HEIGHT : free),
      y,
    );
    tag.hidden = minor && top - y > (LABEL_ROWS - 2) * LABEL_HEIGHT;
    tag.style.translate = `0 ${top - y}px`;
    if (!tag.hidden) placed.push({ x, y: top });
  }
}
