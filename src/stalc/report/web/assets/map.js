// The map, and what layers are made of. Points are [east, north] in metres.

const at = ([x, y]) => L.latLng(y, x);
const pointOf = ({ lng, lat }) => [lng, lat];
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

function fitMap(bounds) {
  const padding = {
    paddingTopLeft: [byId("layers").open ? 215 : 10, 26],
    paddingBottomRight: [70, 10],
  };
  map.fitBounds(box(bounds), { ...padding, animate: false });
}

function setUpMap() {
  map.createPane("ground").style.zIndex = 300;
  byId("layers").open = map.getSize().x > 820;
  L.control.zoom({ position: "topright" }).addTo(map);
  L.control.scale({ imperial: false, position: "bottomright" }).addTo(map);
}
