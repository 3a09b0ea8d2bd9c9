// The map and its layers. Points are [east, north] in metres from the site's south-west corner.

const at = ([x, y]) => L.latLng(y, x);
const box = ([west, south, east, north]) => L.latLngBounds([south, west], [north, east]);
const line = (points, style) =>
  L.polyline(points.map(at), { interactive: false, smoothFactor: 0.3, ...style });
const picture = (image, zIndex, className = "") =>
  L.imageOverlay(image.url, box(image.bounds), { zIndex, className, pane: "ground" });

const map = L.map("map", {
  crs: L.CRS.Simple,
  minZoom: -5,
  maxZoom: 5,
  zoomSnap: 0,
  wheelPxPerZoomLevel: 90,
  attributionControl: false,
  zoomControl: false,
});

/** A marker made of page elements, centred on its point. */
function pin(point, content, options = {}) {
  const icon = L.divIcon({ html: content, className: "pin", iconSize: [0, 0] });
  return L.marker(at(point), {
    icon,
    keyboard: false,
    interactive: false,
    bubblingMouseEvents: true,
    ...options,
  });
}

/** A layer that is drawn anew whenever another of the timed `items` holds. */
function changing(items, draw) {
  const group = L.layerGroup();
  playhead.follow(items, (item) => {
    group.clearLayers();
    for (const layer of draw(item)) group.addLayer(layer);
  });
  return group;
}

/** Pans to a point, unless it is well within view. */
function bringIntoView(point) {
  if (!map.getBounds().pad(-0.2).contains(at(point))) map.panTo(at(point), { animate: false });
}

const tip = (layer, text, options = {}) => layer.bindTooltip(element("span", text), options);

function addSwitch(name, swatch, layer, on = true) {
  const input = Object.assign(element("input"), { type: "checkbox", defaultChecked: on, name });
  input.onchange = () => (input.checked ? layer.addTo(map) : layer.remove());
  input.onchange();
  byId("switches").append(element("label", input, element(`i.swatch.${swatch}`), name));
}

function graph({ edges, nodes }) {
  const style = { color: COLOURS.graph, weight: 1.6, opacity: 0.7, interactive: true };
  const choose = (name) => {
    const choice = byId("overwatch-node");
    choice.value = choice.value === name ? "" : name;
    choice.dispatchEvent(new Event("change", { bubbles: true }));
  };
  return [
    ...edges.map((edge) => tip(line(edge.path, style), edge.about, { sticky: true })),
    ...nodes.map(({ point, name, about }) => {
      const mark = pin(point, element("span.node", name), {
        interactive: true,
        zIndexOffset: -1000,
      });
      return tip(mark, about, { offset: [10, 0] }).on("click", () => choose(name));
    }),
  ];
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

function goals(revision) {
  const style = { color: COLOURS.ink, weight: 1.5, fillOpacity: 0.06, interactive: false };
  return revision.goals.flatMap(({ point: [x, y], radius, about }) => [
    L.circle(at([x, y]), { ...style, radius }),
    pin([x, y + radius], element("span.goal", about)),
  ]);
}

function observers({ observers }) {
  return observers.flatMap((observer) => [
    ...observer.rings.map((ring) => line(ring, { color: COLOURS.observer, weight: 1.5 })),
    tip(
      pin(observer.point, element("span.observer", element("b", observer.name)), {
        interactive: true,
      }),
      observer.about,
      { offset: [10, 0] },
    ),
  ]);
}

function routes(revision) {
  return DATA.robots.map((robot, index) =>
    line(revision.routes[index], {
      color: robot.colour,
      weight: 3,
      dashArray: "1 6",
      dashOffset: 2 * index,
    }),
  );
}

/** The base station, the relays' posts, and where the plan foresees no touch with them. */
function radio({ radio }) {
  const style = { color: COLOURS.ink, weight: 17, opacity: 0.45, className: "radio-shadow" };
  const stretches = radio.shadows.map((path) => [path[0], ...path].map(at));
  const base = pin(radio.base, element("span.mast", "base"), { interactive: true });
  return [
    L.polyline(stretches, { ...style, interactive: false, smoothFactor: 0 }),
    tip(base, radio.about),
    ...radio.relays.map((point) => pin(point, element("span.mast", "relay"))),
  ];
}

/** Each is shown from when it is closed until it is reopened. */
function addClosedAreas() {
  const style = { color: COLOURS.ink, weight: 1.5, dashArray: "4 4", className: "closed-area" };
  for (const { name, ring, time, until } of DATA.areas) {
    const area = tip(L.polygon(ring.map(at), style), `${name}, closed at ${clock(time)}`);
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

function riskLayer() {
  const style = { color: COLOURS.observer, weight: 11, opacity: 0.4, lineCap: "butt" };
  return L.layerGroup(
    DATA.risks.flatMap(({ path, point, about }, index) => [
      line(path, style),
      tip(
        pin(point, element("span.rank", `risk ${index + 1}`), {
          interactive: true,
          zIndexOffset: -100 * index,
        }),
        about,
      ),
    ]),
  );
}

function fitMap() {
  const padding = {
    paddingTopLeft: [byId("layers").open ? 215 : 10, 26],
    paddingBottomRight: [70, 10],
  };
  map.fitBounds(box(DATA.focus), { ...padding, animate: false });
}

function buildMap() {
  map.createPane("ground").style.zIndex = 300;
  byId("layers").open = map.getSize().x > 820;
  fitMap();
  L.control.zoom({ position: "topright" }).addTo(map);
  L.control.scale({ imperial: false, position: "bottomright" }).addTo(map);

  const planned = (draw) => changing(DATA.revisions, draw);
  const regions = ({ regions }) =>
    regions.map((ring) => line(ring, { color: COLOURS.cover, weight: 1, opacity: 0.6 }));
  const seen = ({ visibility }) =>
    visibility === null ? [] : [picture(DATA.visibility[visibility], 3, "visibility-map")];
  addSwitch("Relief", "relief", picture(DATA.relief, 1));
  if (DATA.aerial) addSwitch("Aerial image", "aerial", picture(DATA.aerial, 2));
  addSwitch("Visibility", "visibility", changing(DATA.observers, seen));
  if (DATA.revisions.some((revision) => revision.closed)) {
    addSwitch(
      "Closed ground",
      "closed",
      planned(({ closed }) => (closed ? [picture(closed, 4)] : [])),
    );
  }
  addSwitch("Cover regions", "regions", planned(regions));
  addSwitch("Graph", "graph", planned(graph));
  if (DATA.risks.length) addSwitch("Worst stretches", "risks", riskLayer());
  if (DATA.revisions[0].radio) addSwitch("Out of touch", "radio", planned(radio));
  addSwitch("Planned routes", "routes", planned(routes));
  addSwitch("Tracks", "tracks", trackLayer());
  for (const { name, key, paths } of DATA.alternatives) {
    const style = {
      color: COLOURS.ink,
      weight: 2,
      dashArray: key === "shortest" ? "9 6" : "10 5 2 5",
    };
    const ofFirstPlan = (revision) =>
      revision === DATA.revisions[0] ? paths.map((path) => line(path, style)) : [];
    addSwitch(name, key, planned(ofFirstPlan), key === "shortest");
  }
  addOverwatchChoice();

  const unmapped = { color: COLOURS.ink, weight: 1, fillOpacity: 0.7 };
  for (const ring of DATA.unmapped) {
    tip(L.polygon(ring.map(at), unmapped), "not on the planner's map").addTo(map);
  }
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
