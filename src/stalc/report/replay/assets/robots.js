// What moves on the map: the robots, their tracks, and the lines of sight to them.

const LABEL_WIDTH = 90; // pixels
const LABEL_HEIGHT = 19;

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
  const watch = line([], { color: COLOURS.overwatch, weight: 2.5, dashArray: "7 5", className: "watch" }).addTo(map);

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
    sight.setLatLngs(rays((state) => state.seenBy.map((index) => observers[index]).filter(Boolean)));
    watch.setLatLngs(rays((state) => state.watchedBy.map((index) => team[index])));
    team.forEach((state, index) => moveRobot(markers[index], state));
    if (team[follow.value]) map.panTo(at(team[follow.value].point), { animate: false });
    spreadTags(markers);
  });
}

function moveRobot({ marker, content, body, tag }, { robot, point, yaw, activity, seenBy, present }) {
  const told = ["leading", "watching", "stopped"].includes(activity.role);
  marker.setLatLng(at(point));
  content.hidden = !present;
  content.dataset.role = activity.role;
  content.classList.toggle("exposed", seenBy.length > 0);
  body.style.rotate = `${-yaw}deg`;
  tag.textContent = told ? `${robot.name} · ${activity.role}` : robot.name;
}

/** Robots drive close together, so their names are stacked where they would overlap. */
function spreadTags(markers) {
  const placed = [];
  const spots = markers.map(({ marker, tag }) => ({ tag, ...map.latLngToContainerPoint(marker.getLatLng()) }));
  for (const { tag, x, y } of spots.sort((a, b) => a.y - b.y)) {
    const above = placed.filter((other) => Math.abs(other.x - x) < LABEL_WIDTH);
    const top = Math.max(y, ...above.map((other) => other.y + LABEL_HEIGHT));
    tag.style.translate = `0 ${top - y}px`;
    placed.push({ x, y: top });
  }
}
