// The figures beside the map.

const COST_TERMS = ["traversal", "vulnerability", "time", "waiting", "teaming", "overwatch"];

function panel(id, title, ...children) {
  byId("panels").append(
    Object.assign(element("section", element("h2", title), ...children), { id }),
  );
}

const remark = (text) => element("p.quiet", text);

function table(header, rows) {
  const row = (tag, cells) => element("tr", ...cells.map((cell) => element(tag, cell)));
  return element(
    "table",
    element("thead", row("th", header)),
    element("tbody", ...rows.map((cells) => row("td", cells))),
  );
}

/** Parts are [class, value]; `full` is the value that fills the bar. */
function bar(parts, full) {
  const part = ([kind, value]) =>
    styled(element(`i.${kind}`), { width: percent(value / (full || 1)) });
  return element("div.bar", ...parts.filter(([, value]) => value > 0).map(part));
}

const key = (entries) =>
  element("ul.key", ...entries.map(([kind, name]) => element("li", element(`i.${kind}`), name)));

function jump(time, text) {
  return Object.assign(element("button.link", text), { onclick: () => playhead.seek(time) });
}

function buildHeader() {
  const { metrics, driven } = DATA;
  const failed = !metrics.completed;
  byId("kind").textContent = driven ? "replay" : "plan";
  byId("outcome").className = failed ? "failed" : driven ? "completed" : "planned";
  byId("outcome").textContent = DATA.outcome;
  const figures = [
    ["duration", clock(metrics.duration)],
    ["team exposure", metres(metrics.exposure)],
    ["protection", `${rounded(metrics.protection, 2)} of 3`],
    ...(driven
      ? [
          ["contacts", metrics.collisions],
          ["replans", metrics.replans],
        ]
      : []),
  ];
  byId("headline").append(
    ...figures.map(([name, value]) => element("div", element("dt", name), element("dd", value))),
  );
}

function teamPanel() {
  const cards = DATA.robots.map((robot) => {
    const parts = {
      sight: element("span.chip"),
      doing: element("span.doing"),
      exposure: element("span.quiet"),
    };
    const card = element(
      "div.card",
      element("span.name", robot.name),
      parts.exposure,
      parts.sight,
      parts.doing,
    );
    return { card: styled(card, { "--robot": robot.colour }), ...parts };
  });
  panel("team", "The team now", ...cards.map(({ card }) => card));
  playhead.listen((_, team) =>
    team.forEach(({ activity, seenBy, watchedBy, exposure, present }, index) => {
      const card = cards[index];
      const watchers = watchedBy.map((watcher) => DATA.robots[watcher].name).join(", ");
      card.card.hidden = !present;
      card.sight.textContent = seenBy.length ? "can be seen" : "hidden";
      card.sight.classList.toggle("exposed", seenBy.length > 0);
      card.doing.textContent = activity.about + (watchers ? `, watched by ${watchers}` : "");
      card.doing.title = card.doing.textContent;
      card.exposure.textContent = `${metres(exposure)} exposed so far`;
    }),
  );
}

function comparisonPanel() {
  const full = Math.max(...DATA.options.map((option) => option.exposure));
  const rows = DATA.options.map(
    ({ name, distance, exposure, unprotected_exposure: alone, protection }) => [
      name,
      bar(
        [
          ["alone", alone],
          ["protected", exposure - alone],
        ],
        full,
      ),
      metres(exposure),
      metres(distance),
      rounded(protection, 2),
    ],
  );
  panel(
    "comparison",
    "Why this route",
    table(["", "", "exposure", "length", "protection"], rows),
    key([
      ["alone", "exposed alone"],
      ["protected", "exposed, but watched or in formation"],
    ]),
    remark(
      "For a robot that reaches the first goal. Exposure is metres, each weighted by the chance of being seen. " +
        "Forecasts average over everywhere that the observers may be.",
    ),
    DATA.metrics.replans
      ? remark("Only the drive met the later changes; the other rows are as of the start.")
      : null,
  );
}

function teamworkPanel() {
  if (!DATA.teamwork.length) return;
  const full = Math.max(...DATA.teamwork.map((way) => way.exposure));
  const rows = DATA.teamwork.map(
    ({ name, robots, exposure, unwatched_exposure: unwatched, duration }) => [
      name,
      bar(
        [
          ["alone", unwatched],
          ["protected", exposure - unwatched],
        ],
        full,
      ),
      metres(exposure),
      robots,
      clock(duration),
    ],
  );
  const [plan, , together] = DATA.teamwork;
  const versus = (ours, theirs, spell, less, more) =>
    `${spell(Math.abs(ours - theirs))} ${ours < theirs ? less : more}`;
  panel(
    "teamwork",
    ofFirstPlan("What the teamwork buys"),
    table(["", "", "exposure", "robots", "time"], rows),
    key([
      ["alone", "unwatched"],
      ["protected", "watched"],
    ]),
    together
      ? remark(
          "Forecast for the whole team. Against all going together, the plan has " +
            versus(plan.unwatched_exposure, together.unwatched_exposure, metres, "less", "more") +
            " unwatched exposure, and takes " +
            versus(plan.duration, together.duration, clock, "less.", "longer."),
        )
      : null,
  );
}

function costPanel() {
  const { steps, about } = DATA.costs;
  const terms = COST_TERMS.filter(
    (term) => term !== "waiting" || steps.some((step) => step.waiting),
  );
  const parts = (step, sign) => terms.map((term) => [`cost.${term}`, sign * step[term]]);
  const size = (step, sign) =>
    parts(step, sign).reduce((sum, [, value]) => sum + Math.max(value, 0), 0);
  const [saved, spent] = [-1, 1].map((sign) =>
    Math.max(0, ...steps.map((step) => size(step, sign))),
  );
  const rows = steps.map((step) => {
    const start = DATA.steps.find(
      (entry) => entry.revision === DATA.revisions[0].revision && entry.step === step.step,
    );
    const bars = element("div.diverging", bar(parts(step, -1), saved), bar(parts(step, 1), spent));
    styled(bars, { "grid-template-columns": `${saved}fr ${spent || 1}fr` });
    bars.title = terms.map((term) => `${term} ${rounded(step[term], 1)}`).join("\n");
    return [start ? jump(start.time, step.step) : step.step, bars, rounded(step.total, 1)];
  });
  const chart = table(["step", "saves | costs", "total"], rows);
  const figures = table(
    ["step", ...terms],
    steps.map((step) => [step.step, ...terms.map((term) => rounded(step[term], 1))]),
  );
  panel(
    "costs",
    ofFirstPlan("What each step costs"),
    chart,
    key(terms.map((term) => [`cost.${term}`, term])),
    element("details", element("summary", "As numbers"), figures),
    remark(about),
  );
  playhead.listen((_, team) => {
    const under = ({ role, revision }) =>
      ["leading", "driving"].includes(role) && revision === DATA.revisions[0].revision;
    const now = team
      .map((state) => state.activity)
      .filter(under)
      .map((activity) => activity.step);
    steps.forEach(({ step }, index) =>
      chart.tBodies[0].rows[index].classList.toggle("now", now.includes(step)),
    );
  });
}

function robotPanel() {
  const rows = Object.entries(DATA.metrics.robots).map(([name, robot]) => [
    name,
    metres(robot.distance),
    clock(robot.time),
    metres(robot.exposure),
    ...(DATA.driven ? [metres(robot.planned_exposure)] : []),
    rounded(robot.protection, 2),
  ]);
  const header = [
    "",
    "distance",
    "time",
    "exposure",
    ...(DATA.driven ? ["planned"] : []),
    "protection",
  ];
  panel("robots", "Each robot", table(header, rows));
}

function overwatchPanel() {
  const rows = DATA.metrics.crossings
    .filter((crossing) => crossing.watchers.length)
    .map(({ revision, step, edge, watchers, planned_overwatch, achieved_overwatch }) => [
      jump(
        DATA.steps.find((entry) => entry.revision === revision && entry.step === step)?.time ?? 0,
        edge.join(" → ") + (revision === DATA.revisions[0].revision ? "" : ` (plan ${revision})`),
      ),
      element("span.wrap", watchers.join(", ")),
      share(planned_overwatch),
      ...(DATA.driven ? [share(achieved_overwatch)] : []),
    ]);
  if (!rows.length) return;
  const header = ["edge", "watched by", "planned", ...(DATA.driven ? ["achieved"] : [])];
  panel(
    "overwatch",
    "Overwatch",
    table(header, rows),
    remark("The share of an edge's exposure that its watchers see."),
  );
}

function fragilityPanel() {
  const { cases, warning } = DATA.fragility;
  const full = Math.max(...cases.map(([, exposure]) => exposure));
  const rows = cases.map(([name, exposure]) => [
    name,
    bar([["alone", exposure]], full),
    metres(exposure),
  ]);
  panel(
    "fragility",
    ofFirstPlan("If the guess is wrong"),
    table(["", "", "exposure"], rows),
    warning ? element("p.warning", warning) : null,
  );
}

function doubtPanel() {
  const doubts = DATA.terrain.doubts.map((doubt) => element("p.warning", doubt));
  if (doubts.length) panel("doubts", "Doubts about the terrain", ...doubts);
}

function terrainPanel() {
  const { notes } = DATA.terrain;
  if (!notes.length) return;
  const rows = notes.flatMap(([topic, note]) => [element("dt", topic), element("dd", note)]);
  panel("terrain", "How the terrain was read", element("dl.notes", ...rows));
}

function eventPanel() {
  if (!DATA.events.length) return;
  const rows = DATA.events.map(({ time, about }) =>
    element("li", jump(time, clock(time)), element("span", about)),
  );
  panel("events", "Revisions, stops and contacts", element("ol", ...rows));
}

function buildPanels() {
  buildHeader();
  doubtPanel();
  teamPanel();
  comparisonPanel();
  teamworkPanel();
  costPanel();
  eventPanel();
  robotPanel();
  overwatchPanel();
  fragilityPanel();
  terrainPanel();
}
