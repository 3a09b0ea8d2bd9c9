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
  return L.marker(at(point), { icon, keyboard: false, interactive: false, ...options });
}

/** A layer that is drawn anew whenever another of the timed `items` holds. */
function changing(items, draw) {
  const group = L.layerGroup();
  let shown = null;
  playhead.listen((time) => {
    const item = current(items, time);
    if (item === shown) return;
    shown = item;
    group.clearLayers();
    for (const layer of draw(item)) group.addLayer(layer);
  });
  return group;
}

function addSwitch(name, swatch, layer, { on = true, label = name } = {}) {
  const input = Object.assign(element("input"), { type: "checkbox", checked: on, name });
  input.onchange = () => (input.checked ? layer.addTo(map) : layer.remove());
  input.onchange();
  byId("switches").append(element("label", input, element(`i.swatch.${swatch}`), label));
}

function graphLayer() {
  const edges = DATA.edges.map((edge) =>
    line(edge.path, {
      color: COLOURS.graph,
      weight: 1.6,
      opacity: 0.7,
      interactive: true,
    }).bindTooltip(element("span", edge.about), { sticky: true }),
  );
  const nodes = DATA.nodes.map((node, index) =>
    pin(node.point, element("span.node", node.name), { interactive: true, zIndexOffset: -1000 })
      .bindTooltip(element("span", node.about), { offset: [10, 0] })
      .on("click", () => {
        const choice = byId("overwatch-node");
        choice.value = choice.value === String(index) ? "" : index;
        choice.onchange();
      }),
  );
  return L.layerGroup([...edges, ...nodes]);
}

/** What can be seen from one node's region, and the edges for which the plan may count on that. */
function addOverwatchChoice() {
  const choice = byId("overwatch-node");
  const group = L.layerGroup().addTo(map);
  choice.add(new Option("none", ""));
  DATA.nodes.forEach((node, index) => choice.add(new Option(`node ${node.name}`, index)));
  choice.onchange = () => {
    group.clearLayers();
    const node = DATA.nodes[choice.value];
    if (!node) return;
    const style = { color: COLOURS.overwatch, weight: 4, interactive: false };
    if (node.overwatch) group.addLayer(picture(node.overwatch, 5, "overwatch-map"));
    for (const index of node.watches) group.addLayer(line(DATA.edges[index].path, style));
    group.addLayer(L.circleMarker(at(node.point), { ...style, radius: 13, fill: false }));
  };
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
    pin(observer.point, element("span.observer", element("b", "observer")), {
      interactive: true,
    }).bindTooltip(element("span", observer.about), { offset: [10, 0] }),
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

/** The name of something that a new plan does not redraw. */
const ofFirstPlan = (name) => (DATA.revisions.length > 1 ? `${name} (first plan)` : name);

function buildMap() {
  map.createPane("ground").style.zIndex = 300;
  const roomy = map.getSize().x > 700;
  byId("layers").open = roomy;
  map.fitBounds(box(DATA.focus), {
    paddingTopLeft: [roomy ? 215 : 0, 10],
    paddingBottomRight: [70, 10],
  });
  L.control.zoom({ position: "topright" }).addTo(map);
  L.control.scale({ imperial: false, position: "bottomright" }).addTo(map);
  map.on("mousemove", ({ latlng }) => {
    const [west, south] = DATA.origin;
    byId("cursor").value = `${rounded(west + latlng.lng)} E  ${rounded(south + latlng.lat)} N`;
  });

  const regions = DATA.regions.map((ring) =>
    line(ring, { color: COLOURS.cover, weight: 1, opacity: 0.6 }),
  );
  const seen = (revision) => [picture(DATA.visibility[revision.visibility], 3, "visibility-map")];
  addSwitch("Relief", "relief", picture(DATA.relief, 1));
  if (DATA.aerial) addSwitch("Aerial image", "aerial", picture(DATA.aerial, 2));
  addSwitch("Visibility", "visibility", changing(DATA.revisions, seen));
  if (DATA.revisions.some((revision) => revision.closed)) {
    addSwitch(
      "Closed ground",
      "closed",
      changing(DATA.revisions, ({ closed }) => (closed ? [picture(closed, 4)] : [])),
    );
  }
  const addFirstPlanSwitch = (name, swatch, layer, on) =>
    addSwitch(name, swatch, layer, { on, label: ofFirstPlan(name) });
  addFirstPlanSwitch("Cover regions", "regions", L.layerGroup(regions));
  addFirstPlanSwitch("Graph", "graph", graphLayer());
  addSwitch("Planned routes", "routes", changing(DATA.revisions, routes));
  addSwitch("Tracks", "tracks", trackLayer());
  for (const { name, key, path } of DATA.alternatives) {
    const dashArray = key === "shortest" ? "9 6" : "10 5 2 5";
    addFirstPlanSwitch(
      name,
      key,
      line(path, { color: COLOURS.ink, weight: 2, dashArray }),
      key === "shortest",
    );
  }
  addOverwatchChoice();

  const unmapped = { color: COLOURS.ink, weight: 1, fillOpacity: 0.7 };
  for (const ring of DATA.unmapped) {
    L.polygon(ring.map(at), unmapped).bindTooltip("not on the planner's map").addTo(map);
  }
  for (const { point, about } of DATA.contacts) {
    pin(point, element("span.contact", "✕"), { interactive: true })
      .bindTooltip(element("span", about))
      .addTo(map);
  }
  changing(DATA.revisions, goals).addTo(map);
  changing(DATA.observers, observers).addTo(map);
  addRobots();
}
