// How each thing of a mission or a plan is drawn. Most functions give a list of layers.

const regions = ({ regions }) =>
  regions.map((ring) => line(ring, { color: COLOURS.cover, weight: 1, opacity: 0.6 }));

const closedGround = ({ closed }) => (closed ? [picture(closed, 4)] : []);

function closedArea(ring) {
  const style = { color: COLOURS.ink, weight: 1.5, dashArray: "4 4", className: "closed-area" };
  return L.polygon(ring.map(at), style);
}

function unmapped({ unmapped }) {
  const style = { color: COLOURS.ink, weight: 1, fillOpacity: 0.7 };
  return unmapped.map((ring) => tip(L.polygon(ring.map(at), style), "not on the planner's map"));
}

/** `choose` is given the name of a node that is clicked. */
function graph({ edges, nodes }, choose = () => {}) {
  const style = { color: COLOURS.graph, weight: 1.6, opacity: 0.7, interactive: true };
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

function routes(revision, robots, style = {}) {
  return robots.map((robot, index) =>
    line(revision.routes[index], {
      color: robot.colour,
      weight: 3,
      dashArray: "1 6",
      dashOffset: 2 * index,
      ...style,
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

function risks({ risks }) {
  const style = { color: COLOURS.observer, weight: 11, opacity: 0.4, lineCap: "butt" };
  return risks.flatMap(({ path, point, about }, index) => [
    line(path, style),
    tip(
      pin(point, element("span.rank", `risk ${index + 1}`), {
        interactive: true,
        zIndexOffset: -100 * index,
      }),
      about,
    ),
  ]);
}

/** The shortest route, or that of a lone robot. */
function otherWay({ key, paths }) {
  const dashArray = key === "shortest" ? "9 6" : "10 5 2 5";
  return paths.map((path) => line(path, { color: COLOURS.ink, weight: 2, dashArray }));
}
