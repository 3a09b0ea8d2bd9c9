// A click on the map gives that place as the mission file takes it.

/** The mission's coordinates of a point of the map, between those of the lattice; null off the site. */
function positionOf({ bounds: [west, south, east, north], lattice, decimals }, [x, y]) {
  if (x < west || y < south || x > east || y > north) return null;
  const parts = [(x - west) / (east - west), (y - south) / (north - south)];
  const [across, up] = parts.map((part) => part * (lattice.length - 1));
  const [col, row] = [across, up].map((place) => Math.min(Math.floor(place), lattice.length - 2));
  const mix = (one, other, part) => one.map((value, axis) => value + part * (other[axis] - value));
  const along = (points) => mix(points[col], points[col + 1], across - col);
  const place = mix(along(lattice[row]), along(lattice[row + 1]), up - row);
  return place.map((value) => Number(value.toFixed(decimals)));
}

function written(places, point) {
  const position = places && positionOf(places, point);
  return position && `[${position.map((value) => rounded(value, places.decimals)).join(", ")}]`;
}

/** `places` gives those of the site that is shown. */
function buildPlacePicker(places) {
  const [field, button] = [byId("written"), byId("copy")];
  const mark = pin([0, 0], element("span.picked", "+"));
  map.on("click", ({ latlng }) => {
    field.value = written(places(), pointOf(latlng)) || "";
    Object.assign(button, { hidden: !field.value, textContent: "Copy" });
    if (field.value) mark.setLatLng(latlng).addTo(map);
    else mark.remove();
  });
  field.onfocus = () => field.select();
  button.onclick = () => {
    field.select();
    navigator.clipboard?.writeText(field.value).then(
      () => (button.textContent = "Copied"),
      () => (button.textContent = "Press Ctrl-C"),
    );
  };
}
