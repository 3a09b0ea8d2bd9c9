// Pointing at the map: tools that take a place or an outline, and handles that can be dragged.

const pointer = {
  /** `{ name, hint, outline, use }`. `use` is given the points, in the mission's coordinates. */
  tool: null,
  corners: [],
  sketch: L.layerGroup(),
  /** While something is dragged, the layer that holds it is not drawn anew. */
  isDragging: false,
  places: () => null,

  start(places) {
    this.places = places;
    this.sketch.addTo(map);
    map.on("click", ({ latlng }) => this.click(pointOf(latlng)));
    document.addEventListener("keydown", ({ key, target }) => {
      if (key === "Escape") this.choose(null);
      if (key === "Enter" && this.corners.length && !target.matches("input")) this.finish();
    });
  },

  choose(tool) {
    [this.tool, this.corners] = [tool, []];
    map.doubleClickZoom[tool ? "disable" : "enable"]();
    map.getContainer().classList.toggle("pointing", Boolean(tool));
    this.draw();
  },

  /** The mission's coordinates of those points; null, with a word on it, if one is off the site. */
  positions(points) {
    const places = this.places();
    const found = points.map((point) => places && positionOf(places, point));
    if (!found.includes(null)) return found;
    tell(false, "That is off the site.");
    return null;
  },

  click(point) {
    if (!this.tool || !this.positions([point])) return;
    const pixel = (place) => map.latLngToContainerPoint(at(place));
    const isOn = (corner) => corner && pixel(corner).distanceTo(pixel(point)) < 8;
    if (isOn(this.corners[0]) || isOn(this.corners.at(-1))) return this.finish();
    this.corners.push(point);
    if (this.tool.outline) this.draw();
    else this.finish();
  },

  finish() {
    const { tool, corners } = this;
    if (tool.outline && corners.length < 3) return;
    this.choose(null);
    tool.use(this.positions(corners), corners);
  },

  draw() {
    const { tool, corners, sketch } = this;
    sketch.clearLayers();
    if (corners.length) sketch.addLayer(sketched(corners, true));
    for (const corner of corners) sketch.addLayer(pin(corner, element("span.corner")));
    const done = button(".primary.finish", "Finish", () => this.finish());
    update(byId("hint"), { hidden: !tool }).replaceChildren(
      tool?.hint ?? "",
      ...(tool?.outline ? [update(done, { disabled: corners.length < 3 })] : []),
      button("", "Cancel", () => this.choose(null)),
    );
    for (const each of document.querySelectorAll("#tools .tool"))
      each.ariaPressed = String(each.tool === tool);
  },
};

/** An outline that is not part of the mission yet. */
const sketched = (points, closed) =>
  (closed ? L.polygon : L.polyline)(points.map(at), { className: "sketch", interactive: false });

function toolButton(tool) {
  const node = button(".tool", tool.name, () =>
    pointer.choose(pointer.tool === tool ? null : tool),
  );
  node.prepend(sign(tool.kind));
  return Object.assign(ofKind(tool.kind, node), { tool, title: tool.hint, ariaPressed: "false" });
}

/** A marker that can be pressed, and dragged if there is a `drop`. Each is given its new point. */
function handle(point, content, { press, drag, drop }) {
  const marker = pin(point, content, {
    interactive: true,
    bubblingMouseEvents: false,
    draggable: Boolean(drop),
    zIndexOffset: 500,
  });
  const now = () => pointOf(marker.getLatLng());
  return marker
    .on("click", () => press?.())
    .on("dragstart", () => (pointer.isDragging = true))
    .on("drag", () => drag?.(now()))
    .on("dragend", async () => {
      await drop(now());
      pointer.isDragging = false;
      server.onChange();
    });
}
