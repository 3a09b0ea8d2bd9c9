// Puts the page together, and draws it whenever the server has news.

setUpMap();
const showScene = buildScene();
const showFleet = fleetOnMap();
const modes = DATA.modes.map((name) => (name === "plan" ? planMode() : driveMode(name, showFleet)));
// A real team can be paused from every mode.
const realTeam = DATA.modes.includes("operate") ? teamState("operate") : null;
const [lost, ended] = [element("p.lost"), element("span")];
const restart = element(
  "p.ended",
  ended,
  button("", "Start it again", () => ask(mode.name, "restart")),
);
let [mode, site, frame] = [null, null, null];

function enter() {
  mode?.leave();
  pointer.choose(null);
  mode = modes.find(({ name }) => `#${name}` === location.hash) ?? modes[realTeam ? 2 : 0];
  byId("tools").replaceChildren(...mode.tools);
  byId("panels").replaceChildren(...mode.panels);
  byId("answers").replaceChildren();
  document.body.dataset.mode = mode.name;
  for (const link of byId("modes").children)
    link.ariaCurrent = String(link.hash === `#${mode.name}`);
  draw();
}

function draw() {
  frame = null;
  const scene = mode.draw();
  site = scene.site;
  showScene(scene);
  realTeam?.show();
  const [draft, end] = [server.get("plan/draft"), server.get(`${mode.name}/ended`)];
  const isLost = server.isLost && (server.channels.size > 0 || server.silence > DATA.staleAfter);
  const file =
    mode.name === "operate" || !draft ? "" : draft.file + (draft.saved ? "" : " (not saved)");
  update(byId("file"), { textContent: file });
  update(lost, {
    hidden: !isLost,
    textContent: `No word from the console's server for ${span(server.silence)}. All that is shown is that old, and a team drives on as ordered.`,
  });
  update(restart, { hidden: !end });
  update(ended, { textContent: end ?? "" });
  document.body.classList.toggle("lost", isLost);
}

byId("modes").append(
  ...modes.map(({ name }) => Object.assign(element("a", sentence(name)), { href: `#${name}` })),
);
byId("alarms").append(lost, restart);
if (realTeam) byId("team-in-brief").append(realTeam.node);
buildPlacePicker(() => !pointer.tool && site?.places);
pointer.start(() => site?.places);
addEventListener("hashchange", enter);
document.addEventListener("keydown", (event) => byId("question").open || mode.key?.(event));
server.onChange = () => (frame ??= requestAnimationFrame(draw));
enter();
server.start();
