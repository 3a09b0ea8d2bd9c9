// The panels beside the map: what they are made of, and those that tell what happens.

function panel(id, title, ...children) {
  const section = Object.assign(element("section", element("h2", title), ...children), { id });
  return byId("panels").appendChild(section);
}

/** Parts are [class, value]; `full` is the value that fills the bar. */
function bar(parts, full) {
  const part = ([kind, value]) =>
    styled(element(`i.${kind}`), { width: percent(value / (full || 1)) });
  return element("div.bar", ...parts.filter(([, value]) => value > 0).map(part));
}

const key = (entries) =>
  element("ul.key", ...entries.map(([kind, name]) => element("li", element(`i.${kind}`), name)));

/** A link to a moment, and to a place on the map if there is one. */
function jump(time, text, point = null) {
  const onclick = () => {
    playhead.seek(time);
    if (point) bringIntoView(point);
    byId("stage").scrollIntoView({ block: "nearest" });
  };
  return Object.assign(element("button.link", text), { onclick });
}

/** Lines that each have a time, words and perhaps a place. */
const log = (entries) =>
  element(
    "ol.log",
    ...entries.map(({ time, about, point, kind = "entry" }) =>
      element(`li.${kind}`, jump(time, clock(time), point), element("span", about)),
    ),
  );

function buildHeader() {
  const { metrics, forecast, driven } = DATA;
  byId("kind").textContent = driven ? "replay" : "plan";
  byId("outcome").className = !metrics.completed ? "failed" : driven ? "completed" : "planned";
  byId("outcome").textContent = DATA.outcome;
  const failure = DATA.events.find(({ kind }) => kind === "failure");
  if (failure)
    byId("outcome").append(" ", jump(failure.time, `At ${clock(failure.time)}`, failure.point));
  const figures = [
    ["duration", clock(metrics.duration)],
    ["team exposure", metres(metrics.exposure)],
    ...(driven ? [] : [["bad case", metres(forecast.exposure_p90)]]),
    ["protection", `${rounded(metrics.protection, 2)} of 3`],
    ...(driven ? Object.entries({ contacts: metrics.collisions, replans: metrics.replans }) : []),
  ];
  for (const [name, value] of figures) {
    const figure = element("div", element("dt", name), element("dd", value));
    figure.title = DATA.terms[name.replace("team ", "")] ?? "";
    byId("headline").append(figure);
  }
}

function teamPanel() {
  const cards = DATA.robots.map((robot) => {
    const [sight, doing, exposure] = ["chip", "doing", "quiet"].map((kind) =>
      element(`span.${kind}`),
    );
    return {
      card: element("div.card", nameplate(robot), exposure, sight, doing),
      sight,
      doing,
      exposure,
    };
  });
  const steps = element("div.steps-now");
  panel("team", "The team now", steps, ...cards.map(({ card }) => card));
  playhead.listen((time, team) => {
    const now = DATA.steps.filter((step) => step.time <= time && time < step.end);
    steps.replaceChildren(
      ...now.map(({ step, about }) => element("p", element("b", `Step ${step}: `), about)),
    );
    team.forEach(({ activity, seenBy, watchedBy, exposure, present }, index) => {
      const card = cards[index];
      const watchers = watchedBy.map((watcher) => DATA.robots[watcher].name).join(", ");
      card.card.hidden = !present;
      card.sight.textContent = seenBy.length ? "can be seen" : "hidden";
      card.sight.title = seenBy.length ? `by ${seenBy.join(", ")}` : "";
      card.sight.classList.toggle("exposed", seenBy.length > 0);
      card.doing.textContent = activity.about + (watchers ? `, watched by ${watchers}` : "");
      card.doing.title = card.doing.textContent;
      card.exposure.textContent = `${metres(exposure)} so far`;
    });
  });
}

function riskPanel() {
  const risks = DATA.risks.map((risk, index) => ({
    ...risk,
    about: element(
      "span",
      element("b", `Risk ${index + 1}: ${risk.exposure} of exposure. `),
      risk.about,
    ),
  }));
  panel(
    "risks",
    DATA.driven ? "Who was seen" : "Where the risk is",
    risks.length ? log(risks) : remark("No stretch is in view."),
    log(DATA.approaches),
    DATA.truths.length ? remark(`For the figures of the drive, ${DATA.truths.join("; ")}.`) : null,
  );
}

function eventPanel() {
  const title = DATA.metrics.completed ? "What happens" : "What happens, and what goes wrong";
  if (DATA.events.length) panel("events", title, log(DATA.events));
}

function doubtPanel() {
  const doubts = DATA.terrain.doubts.map((doubt) => element("p.warning", doubt));
  if (doubts.length) panel("doubts", "Doubts about the terrain", ...doubts);
}

function buildPanels() {
  buildHeader();
  doubtPanel();
  eventPanel();
  comparisonPanel();
  riskPanel();
  teamPanel();
  teamworkPanel();
  costPanel();
  robotPanel();
  overwatchPanel();
  fragilityPanel();
  const { notes } = DATA.terrain;
  if (notes.length) panel("terrain", "How the terrain was read", definitions(notes));
}
