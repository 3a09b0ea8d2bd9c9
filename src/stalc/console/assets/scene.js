// The map's layers, which every mode fills with what it has.

/** A layer with a switch, or with none. `show` draws it anew when its arguments have changed. */
function slot(draw, name = null, swatch = "", on = true) {
  const group = L.layerGroup();
  if (name) addSwitch(name, swatch, group, on);
  else group.addTo(map);
  const label = name && byId("switches").lastChild;
  return whenChanged((value, ...more) => {
    const layers = value ? draw(value, ...more) : [];
    group.clearLayers();
    for (const layer of layers) group.addLayer(layer);
    if (label) label.hidden = !layers.length;
  });
}

const PROPOSED = "#8e44e0";
const eachPlan = (draw) => (plans) => [plans].flat().flatMap(draw);
const faint = (stale) => (stale ? "outdated" : "");

function buildScene() {
  const otherWays = (kind) => (ways) => ways.filter(({ key }) => key === kind).flatMap(otherWay);
  // A white band under the routes sets them off from the ground.
  const band = { color: "#fff", weight: 7, dashArray: null, className: "band" };
  const planned = (plans, stale, style) =>
    [
      ...(stale ? [] : [band]),
      { className: `route ${faint(stale)}`, weight: 3.5, ...style },
    ].flatMap((each) => eachPlan((plan) => routes(plan, plan.robots, each))(plans));
  const layers = {
    relief: slot(({ relief }) => [picture(relief, 1, "relief-map")], "Relief", "relief"),
    aerial: slot(({ aerial }) => (aerial ? [picture(aerial, 2)] : []), "Aerial image", "aerial"),
    visibility: slot(
      (image, stale) => [picture(image, 3, `visibility-map ${faint(stale)}`)],
      "Visibility",
      "visibility",
    ),
    closed: slot((plans) => closedGround([plans].flat()[0]), "Closed ground", "closed"),
    regions: slot(regions, "Cover regions", "regions"),
    graph: slot((shapes) => graph(shapes), "Graph", "graph", false),
    risks: slot((list) => risks({ risks: list }), "Worst stretches", "risks"),
    radio: slot(
      eachPlan((plan) => (plan.radio ? radio(plan) : [])),
      "Out of touch",
      "radio",
    ),
    lone: slot(otherWays("lone"), "Lone robot", "lone", false),
    shortest: slot(otherWays("shortest"), "Shortest route", "shortest", false),
    routes: slot(planned, "Planned routes", "routes"),
    proposed: slot((plan) =>
      planned(plan, false, { color: PROPOSED, dashArray: null, className: "proposed" }),
    ),
    goals: slot(eachPlan(goals)),
    unmapped: slot(unmapped),
  };
  // The whole site stays in view until the operator chooses a part.
  let [fitted, isMoved] = [null, false];
  function fit() {
    const wasMoved = isMoved;
    map.invalidateSize({ pan: false });
    if (fitted && !wasMoved) fitMap(fitted);
    isMoved = wasMoved;
  }
  map.setView([0, 0], 0).on("movestart", () => (isMoved = true));
  new ResizeObserver(fit).observe(byId("map"));

  /** Whatever is left out is taken off the map. */
  return ({ site, sight, sightIsOld, plans, plansAreOld, proposal, graph, risks, ways, world }) => {
    layers.relief(site);
    layers.aerial(site);
    layers.visibility(sight?.visibility, sightIsOld);
    layers.closed(plans);
    layers.regions(graph);
    layers.graph(graph);
    layers.risks(risks);
    layers.radio(proposal ?? plans);
    layers.lone(ways);
    layers.shortest(ways);
    layers.routes(plans, plansAreOld);
    layers.proposed(proposal);
    layers.goals(plansAreOld && !proposal ? null : (proposal ?? plans));
    layers.unmapped(world);
    if (site && !(fitted && box(fitted).intersects(box(site.places.bounds)))) {
      [fitted, isMoved] = [site.places.bounds, false];
      fit();
    }
  };
}

const observerRings = ({ observers = [] }) =>
  observers.flatMap(({ rings }) =>
    rings.map((ring) => line(ring, { color: COLOURS.observer, weight: 1.5 })),
  );

/** The sign of a thing of the mission, with its name under it. */
const grip = (kind, title) => ofKind(kind, element("span.grip", sign(kind), element("b", title)));
