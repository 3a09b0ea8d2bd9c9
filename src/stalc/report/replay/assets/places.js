// A click on the map gives that place as the mission file takes it.

/** The mission's coordinates of a point of the map, between those of the lattice; null off the site. */
function written([x, y]) {
  const { size, lattice, decimals } = DATA.places;
  if (x < 0 || y < 0 || x > size[0] || y > size[1]) return null;
  const [across, up] = [x / size[0], y / size[1]].map((part) => part * (lattice.length - 1));
  const [col, row] = [across, up].map((place) => Math.min(Math.floor(place), lattice.length - 2));
  const mix = (one, other, part) => one.map((value, axis) => value + part * (other[axis] - value));
  const along = (points) => mix(points[col], points[col + 1], across - col);
  const place = mix(along(lattice[row]), along(lattice[row + 1]), up - row);
  return `[${place.map((value) => rounded(value, decimals)).join(", ")}]`;
}

function buildPlacePicker() {
  const [field, button] = [byId("written"), byId("copy")];
  const mark = pin([0, 0], element("span.picked", "+"));
  map.on("click", ({ latlng }) => {
    field.value = written([latlng.lng, latlng.lat]) ?? "";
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
