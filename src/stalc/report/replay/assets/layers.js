// The layers of the replay, each of which follows the playhead.

/** A layer that is drawn anew whenever another of the timed `items` holds. */
function changing(items, draw) {
  const group = L.layerGroup();
  playhead.follow(items, (item) => {
    group.clearLayers();
    for (const layer of draw(item)) group.addLayer(layer);
  });
  return group;
}

function chooseNode(name) {
  const choice = byId("overwatch-node");
  choice.value = choice.value === name ? "" : name;
  choice.dispatchEvent(new Event("change", { bubbles: true }));
}

/** What can be seen from one node's region, and the edges for which the plan may count on that. */
function addOverwatchChoice() {
  const choice = byId("overwatch-node");
  const group = L.layerGroup().addTo(map);
  choice.onchange = () => {
    group.clearLayers();
    const { nodes, edges } = current(DATA.revisions, playhead.time);
    const node = nodes.find(({ name }) => name === choice.value);
    if (!node) return;
    const style = { color: COLOURS.overwatch, weight: 4, interactive: false };
    const view = DATA.overwatch[node.overwatch];
    if (view) group.addLayer(picture(view, 5, "overwatch-map"));
    for (const index of node.watches) group.addLayer(line(edges[index].path, style));
    group.addLayer(L.circleMarker(at(node.point), { ...style, radius: 13, fill: false }));
  };
  playhead.follow(DATA.revisions, ({ nodes }) => {
    const chosen = choice.value;
    const options = nodes.map(
      ({ name }) => new Option(`node ${name}`, name, false, name === chosen),
    );
    choice.replaceChildren(new Option("none", ""), ...options);
    choice.onchange();
  });
}

/** Each is shown from when it is closed until it is reopened. */
function addClosedAreas() {
  for (const { name, ring, time, until } of DATA.areas) {
    const area = tip(closedArea(ring), `${name}, closed at ${clock(time)}`);
    playhead.listen((now) =>
      time <= now && now < (until ?? Infinity) ? area.addTo(map) : area.remove(),
    );
  }
}

/** Each is shown from its time on. */
function addMishaps() {
  for (const { time, kind, about, point } of DATA.events) {
    if (!point || !["contact", "failure"].includes(kind)) continue;
    const mark = pin(point, element(`span.mishap.${kind}`, kind === "contact" ? "✕" : ""), {
      interactive: true,
      zIndexOffset: 2000,
    });
    tip(mark, `${clock(time)} ${about}`);
    playhead.listen((now) => (now >= time ? mark.addTo(map) : mark.remove()));
  }
}

function buildMap() {
  setUpMap();
  fitMap(DATA.focus);

  const planned = (draw) => changing(DATA.revisions, draw);
  const seen = ({ visibility }) =>
    visibility === null ? [] : [picture(DATA.visibility[visibility], 3, "visibility-map")];
  addSwitch("Relief", "relief", picture(DATA.relief, 1));
  if (DATA.aerial) addSwitch("Aerial image", "aerial", picture(DATA.aerial, 2));
  addSwitch("Visibility", "visibility", changing(DATA.observers, seen));
  if (DATA.revisions.some((revision) => revision.closed)) {
    addSwitch("Closed ground", "closed", planned(closedGround));
  }
  addSwitch("Cover regions", "regions", planned(regions));
  addSwitch(
    "Graph",
    "graph",
    planned((revision) => graph(revision, chooseNode)),
  );
  if (DATA.risks.length) addSwitch("Worst stretches", "risks", L.layerGroup(risks(DATA)));
  if (DATA.revisions[0].radio) addSwitch("Out of touch", "radio", planned(radio));
  addSwitch(
    "Planned routes",
    "routes",
    planned((plan) => routes(plan, DATA.robots)),
  );
  addSwitch("Tracks", "tracks", trackLayer());
  for (const way of DATA.alternatives) {
    const ofFirstPlan = (revision) => (revision === DATA.revisions[0] ? otherWay(way) : []);
    addSwitch(way.name, way.key, planned(ofFirstPlan), way.key === "shortest");
  }
  addOverwatchChoice();

  L.layerGroup(unmapped(DATA)).addTo(map);
  if (DATA.trunks.length) {
    const trunks = DATA.trunks.map((point) => [at(point), at(point)]);
    const style = { color: COLOURS.ink, weight: 3, smoothFactor: 0, interactive: false };
    addSwitch("Simulated trunks", "trunks", L.polyline(trunks, style), false);
  }
  addClosedAreas();
  addMishaps();
  planned(goals).addTo(map);
  changing(DATA.observers, observers).addTo(map);
  addRobots();
}
