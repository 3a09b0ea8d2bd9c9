// The mission's features on the map, where they are selected and dragged.

const MOST_CORNERS = 100; // an outline with more can be dragged only as a whole

/** `select` and `move` are given the feature; `move` also its new points. */
function featureLayers(feature, isSelected, select, move) {
  const { kind, title, shape, points } = feature;
  if (!points.length) return [];
  const press = () => select(feature);
  const content = grip(kind, kind === "via" ? "via" : title);
  content.classList.toggle("selected", isSelected);
  content.dataset.name = feature.name;
  if (shape === "point")
    return [handle(points[0], content, { press, drop: (point) => move(feature, [point]) })];

  const style = { className: `outline of-${kind} ${shape}`, interactive: false };
  const outline = (shape === "polygon" ? L.polygon : L.polyline)(points.map(at), style);
  const reshaping = (reshape) => ({
    press,
    drag: (point) => outline.setLatLngs(reshape(point).map(at)),
    drop: (point) => move(feature, reshape(point)),
  });
  const middle = pointOf(L.latLngBounds(points.map(at)).getCenter());
  const shifted = ([x, y]) =>
    points.map(([east, north]) => [east + x - middle[0], north + y - middle[1]]);
  const corners = isSelected && points.length <= MOST_CORNERS ? points : [];
  return [
    outline,
    handle(middle, content, reshaping(shifted)),
    ...corners.map((corner, index) =>
      handle(
        corner,
        element("span.corner"),
        reshaping((point) => points.with(index, point)),
      ),
    ),
  ];
}

/** Its fields. `fillIn` is given a key and the text that was typed. */
function featureForm(feature, fillIn) {
  const form = element("div.fields", ...feature.fields.map(formField));
  form.onchange = ({ target }) => fillIn(feature, target.name, target.value);
  return form;
}

/** Brings a form up to date with edits from elsewhere, but for what is being typed. */
function refill(form, { fields }) {
  for (const { key, text } of fields) {
    const input = form.querySelector(`[name="${key}"]`);
    const isBeingTyped = input === document.activeElement && input.value !== input.shown;
    if (!isBeingTyped || input.value === text) input.value = input.shown = text;
  }
}
