// The address holds the view, so that it survives a reload and Back, and can be sent to someone.

const GESTURE = 400; // milliseconds within which changes make one step of the history
const switches = () => [...byId("switches").querySelectorAll("input")];

function readAddress() {
  const given = new URLSearchParams(location.hash.slice(1));
  const changed = given.getAll("switch");
  for (const input of switches()) {
    input.checked = input.defaultChecked !== changed.includes(input.name);
    input.onchange();
  }
  const [x, y, zoom] = (given.get("view") ?? "").split(",").map(parseFloat);
  if (Number.isFinite(x + y + zoom)) map.setView(at([x, y]), zoom, { animate: false });
  else fitMap(DATA.focus);
  byId("follow").value = given.get("follow") ?? "";
  playhead.seek(Number(given.get("t")) || 0);
  byId("overwatch-node").value = given.get("node") ?? "";
  for (const choice of [byId("follow"), byId("overwatch-node")])
    choice.selectedIndex = Math.max(choice.selectedIndex, 0);
  byId("overwatch-node").onchange();
}

function address() {
  const { lng, lat } = map.getCenter();
  const parts = [
    ["t", Math.ceil(playhead.time * 1000) / 1000],
    ["node", byId("overwatch-node").value],
    ["follow", byId("follow").value],
    ...switches().map((input) => ["switch", input.checked !== input.defaultChecked && input.name]),
  ];
  const view = [rounded(lng, 1), rounded(lat, 1), rounded(map.getZoom(), 2)].join();
  return `#view=${view}&${new URLSearchParams(parts.filter(([, value]) => value))}`.replace(
    /&$/,
    "",
  );
}

function keepAddress() {
  let [timer, reading] = [null, false];
  const read = () => {
    reading = true;
    readAddress();
    reading = false;
    clearTimeout(timer);
    timer = null;
  };
  // Browsers limit how often a page may write its address, so a drag writes its start and its end.
  const write = () => {
    if (reading || playhead.playing) return;
    if (timer === null && address() !== location.hash) history.pushState(null, "", address());
    clearTimeout(timer);
    timer = setTimeout(() => {
      timer = null;
      history.replaceState(null, "", address());
    }, GESTURE);
  };
  read();
  addEventListener("hashchange", read);
  playhead.listen(write);
  map.on("moveend", write);
  byId("layers").addEventListener("change", write);
}
