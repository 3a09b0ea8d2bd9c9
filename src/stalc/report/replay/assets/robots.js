// What moves on the map: the robots, their tracks, and the lines of sight to them.

const LABEL_HEIGHT = 19; // pixels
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
    const content = styled(element("div.robot", body, element("span.badge", robot.number), tag), {
      "--robot": robot.colour,
    });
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
  for (const { name, number } of DATA.robots) follow.add(new Option(`${number} ${name}`, name));
  follow.onchange = () => playhead.seek(playhead.time);
  map.on("dragstart", () => (follow.value = ""));
  map.on("zoomend", () => spreadTags(markers));

  playhead.listen((time, team) => {
    const { observers } = current(DATA.observers, time);
    const rays = (sources) =>
      team.flatMap((state) => sources(state).map((source) => [at(source.point), at(state.point)]));
    sight.setLatLngs(rays((state) => observers.filter(({ name }) => state.seenBy.includes(name))));
    watch.setLatLngs(rays((state) => state.watchedBy.map((index) => team[index])));
    team.forEach((state, index) => moveRobot(markers[index], state));
    const followed = team.find(({ robot }) => robot.name === follow.value);
    if (followed) map.panTo(at(followed.point), { animate: false });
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
  const role = TOLD_ROLES.includes(activity.role) ? ` · ${activity.role}` : "";
  tag.textContent = `${robot.number} ${robot.label}${role}`;
}

/** Names are stacked where they would overlap. In a crowd, only a robot with no news may lose its. */
function spreadTags(markers) {
  const placed = [];
  for (const { tag } of markers) tag.hidden = false;
  const spots = markers.map(({ marker, tag, content }) => ({
    tag,
    width: tag.offsetWidth,
    minor:
      markers.length > LABEL_ROWS &&
      !TOLD_ROLES.includes(content.dataset.role) &&
      !content.classList.contains("exposed"),
    ...map.latLngToContainerPoint(marker.getLatLng()),
  }));
  const { x: right, y: bottom } = map.getSize();
  for (const { tag, width, minor, x, y } of spots.sort((a, b) => a.minor - b.minor || a.y - b.y)) {
    const left = x + width + 20 > right ? x - width - 34 : x;
    const column = placed.filter((other) => other.left < left + width && left < other.right);
    const isFree = (top) =>
      column.every((other) => Math.abs(other.top - top) >= LABEL_HEIGHT - 0.5);
    const rows = markers.flatMap((_, row) => [
      y + row * LABEL_HEIGHT,
      y - (row + 1) * LABEL_HEIGHT,
    ]);
    const inView = (top) => y < 0 || y > bottom || (top > 8 && top < bottom - 8);
    const top = rows.find((top) => inView(top) && isFree(top)) ?? y;
    tag.hidden = minor && Math.abs(top - y) > (LABEL_ROWS / 2) * LABEL_HEIGHT;
    tag.style.translate = `${left - x}px ${top - y}px`;
    if (!tag.hidden) placed.push({ left, right: left + width, top });
  }
}
