// The robots of a driving team: on the map, and each with a line of its own.

/** How old a robot's last word is, given the seconds for which the page has had no news. */
const ageOf = (robot, quiet) => (robot.age ?? Infinity) + quiet;
const isStale = (robot, quiet) => ageOf(robot, quiet) >= DATA.staleAfter;

function fleetOnMap() {
  let [markers, team] = [[], []];
  map.on("zoomend", () => spreadTags(markers));
  const tracks = L.layerGroup();
  addSwitch("Tracks", "tracks", tracks);
  const label = Object.assign(byId("switches").lastChild, { hidden: true });
  const showMarkers = slot(() => {
    markers = team.map((robot) => ({
      ...robotMarker(robot),
      doubt: L.circle([0, 0], { radius: 0, color: robot.colour, weight: 1, interactive: false }),
      line: track(robot).addTo(tracks),
    }));
    return markers.flatMap(({ marker, doubt }) => [doubt, marker]);
  });
  const renew = whenChanged((names) => {
    tracks.clearLayers();
    markers = [];
    showMarkers(names);
    label.hidden = !names;
  });

  return (robots, stretches, quiet) => {
    team = robots;
    renew(robots.map(({ name }) => name).join());
    robots.forEach((robot, index) => {
      const { content, doubt, line } = markers[index];
      const [stale, point] = [isStale(robot, quiet), robot.point ?? [0, 0]];
      const trouble = robot.trouble ? robot.stop || "stuck" : "";
      const news = isStale(robot, 0)
        ? `${span(ageOf(robot, quiet))} ago`
        : robot.out
          ? "out"
          : trouble;
      const present = Boolean(robot.point);
      moveRobot(markers[index], { ...robot, robot, point, news, present });
      content.classList.toggle("stale", stale || robot.error === null);
      content.classList.toggle("trouble", Boolean(trouble));
      doubt.setLatLng(at(point)).setRadius(robot.error ?? 0);
      const parts = (stretches?.[robot.name] ?? []).map((part) => part.map(at));
      if (present && parts.at(-1)?.length) parts.at(-1).push(at(point));
      line.setLatLngs(parts);
      if (map.hasLayer(line)) line.bringToFront();
    });
    spreadTags(markers);
  };
}

/** `order` is given a deed and its arguments. */
function robotLine(robot, order) {
  const { name } = robot;
  const [age, error, doing, stop] = ["age", "error", "doing", "stop"].map((kind) =>
    element(`span.${kind}`),
  );
  const find = button(".find", nameplate(robot), () => robot.point && map.panTo(at(robot.point)));
  const hold = button(".hold", "Hold", () => order("hold", { name }));
  const release = button(".release", "Release", () => order("release", { name }));
  const takeOut = button(".take-out", "Take out", async () => {
    const question = element("p", `${name} will stand, and the team is planned without it.`);
    if (await confirmed("Take out", question))
      await order("change", { change: { take_out: name } });
  });
  const giveBack = button(".give-back", "Give back", () =>
    order("change", { change: { give_back: name } }),
  );
  const node = element(
    "div.member",
    find,
    error,
    age,
    row(hold, release, takeOut, giveBack),
    element("p", stop, doing),
  );
  node.dataset.name = name;
  error.title = "The robot is surely within this distance of where it is shown.";
  age.title = "The age of its last word.";

  function show(now, quiet) {
    robot = now;
    const [stale, since] = [isStale(robot, quiet), ageOf(robot, quiet)];
    const left = robot.expectedIn === null ? null : robot.expectedIn - quiet;
    const expected = left === null ? "" : left > 0 ? `; expected in ${span(left)}` : "; it is late";
    const unconfirmed =
      robot.held && !(robot.stands && (!stale || robot.stop === "held"))
        ? "hold ordered, not confirmed"
        : "";
    const why = [robot.stop, robot.cause].filter(Boolean).join(": ");
    const state = [robot.out ? "out of the team" : "", unconfirmed, why].filter(Boolean).join("; ");
    const known = stale && robot.doing ? `last known: ${robot.doing}${expected}` : robot.doing;
    update(age, {
      textContent:
        since === Infinity
          ? "never heard"
          : stale
            ? `${span(since)} ago`
            : `${rounded(since, 1)} s`,
    });
    update(error, {
      textContent: robot.error === null ? "no position" : `± ${rounded(robot.error, 1)} m`,
    });
    update(stop, { textContent: state, hidden: !state });
    update(doing, { textContent: robot.out ? "" : known });
    update(hold, { disabled: robot.held || robot.out });
    update(release, {
      disabled: !(robot.held || robot.trouble) || robot.out || quiet >= DATA.staleAfter,
    });
    update(takeOut, { hidden: robot.out });
    update(giveBack, { hidden: !robot.out });
    node.classList.toggle("stale", stale);
    node.classList.toggle("trouble", robot.trouble || Boolean(unconfirmed));
  }
  return { node, show };
}
