// What moves on the map: the robots, their tracks, and the lines of sight to them.

const TOLD_ROLES = ["leading", "watching", "stopped"];

function trackLayer() {
  const tracks = DATA.robots.map((robot) => ({
    points: robot.x.map((x, frame) => at([x, robot.y[frame]])),
    layer: track(robot),
  }));
  playhead.listen((_, team) =>
    team.forEach(({ frame, point }, index) => {
      const { points, layer } = tracks[index];
      layer.setLatLngs([...points.slice(0, frame + 1), at(point)]);
    }),
  );
  return L.layerGroup(tracks.map(({ layer }) => layer));
}

function addRobots() {
  const markers = DATA.robots.map(robotMarker);
  for (const { marker } of markers) marker.addTo(map);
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
    team.forEach((state, index) => {
      markers[index].content.classList.toggle("exposed", state.seenBy.length > 0);
      const { role } = state.activity;
      moveRobot(markers[index], { ...state, role, news: TOLD_ROLES.includes(role) ? role : "" });
    });
    const followed = team.find(({ robot }) => robot.name === follow.value);
    if (followed) map.panTo(at(followed.point), { animate: false });
    spreadTags(markers);
  });
}
