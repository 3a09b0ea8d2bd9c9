// The panels that hold tables: the forecast's comparisons, the costs, and each robot's figures.

const COST_TERMS = {
  traversal: "The risk and the length of the edges that are crossed.",
  vulnerability: "Extra, for crossing a long open stretch with too few robots.",
  time: "The length of the step, and more the later it is.",
  waiting: "For robots that stand in the open meanwhile.",
  teaming: "Saved by crossing together.",
  overwatch: "Saved where a teammate watches the crossing.",
};

/** The title of a forecast, which knows nothing of what came later. */
const foreseen = (title) => (DATA.driven ? `${title}, as forecast` : title);
const stepStart = (revision, step) =>
  DATA.steps.find((entry) => entry.revision === revision && entry.step === step)?.time;

/** Ways side by side. `bare` names the unguarded part of each one's exposure. */
function exposureTable(ways, bare, header, cells) {
  const full = Math.max(...ways.map((way) => way.exposure));
  const rows = ways.map((way) => [
    way.name,
    bar(Object.entries({ alone: way[bare], protected: way.exposure - way[bare] }), full),
    withBadCase(way.exposure, way.exposure_p90),
    ...cells(way),
  ]);
  return table(["", "", "exposure (bad case)", ...header], rows);
}

function comparisonPanel() {
  const { options, reason } = DATA.forecast;
  panel(
    "comparison",
    foreseen("Why this route"),
    element("p.reason", reason),
    exposureTable(options, "unprotected_exposure", ["length", "protection"], (way) => [
      metres(way.distance),
      rounded(way.protection, 2),
    ]),
    key(
      Object.entries({ alone: "exposed alone", protected: "exposed, but watched or in company" }),
    ),
    remark("For the average robot that reaches a goal, over everywhere that the observers may be."),
    definitions(Object.entries(DATA.terms)),
  );
}

function teamworkPanel() {
  const { teamwork, robots } = DATA.forecast;
  if (Object.keys(robots).length < 2) return;
  const [plan, , together] = teamwork;
  const versus = (ours, theirs, spell, less, more) =>
    `${spell(Math.abs(ours - theirs))} ${ours < theirs ? less : more}`;
  panel(
    "teamwork",
    foreseen("What the teamwork buys"),
    exposureTable(teamwork, "unwatched_exposure", ["robots", "time"], (way) => [
      way.robots,
      clock(way.duration),
    ]),
    key(Object.entries({ alone: "unwatched", protected: "watched" })),
    together
      ? remark(
          "Summed over the team. Against all going together, the plan has " +
            versus(plan.unwatched_exposure, together.unwatched_exposure, metres, "less", "more") +
            " unwatched exposure, and takes " +
            versus(plan.duration, together.duration, clock, "less.", "longer."),
        )
      : null,
  );
}

function costFigures({ revision, costs: { steps, about } }) {
  const terms = Object.keys(COST_TERMS).filter(
    (term) => term !== "waiting" || steps.some((step) => step.waiting),
  );
  const parts = (step, sign) => terms.map((term) => [`cost.${term}`, sign * step[term]]);
  const size = (step, sign) =>
    parts(step, sign).reduce((sum, [, value]) => sum + Math.max(value, 0), 0);
  const [saved, spent] = [-1, 1].map((sign) =>
    Math.max(0, ...steps.map((step) => size(step, sign))),
  );
  const rows = steps.map((step) => {
    const start = stepStart(revision, step.step);
    const bars = element("div.diverging", bar(parts(step, -1), saved), bar(parts(step, 1), spent));
    styled(bars, { "grid-template-columns": `${saved}fr ${spent || 1}fr` });
    bars.title = terms.map((term) => `${term} ${rounded(step[term], 1)}`).join("\n");
    const told = element("div.wrap", element("span.who", step.about), bars);
    return [start === undefined ? step.step : jump(start, step.step), told, rounded(step.total, 1)];
  });
  const numbers = steps.map((step) => [step.step, ...terms.map((term) => rounded(step[term], 1))]);
  const label = (term) => element("span.key", element(`i.cost.${term}`), term);
  return [
    table(["step", "who goes where; saves | costs", "total"], rows),
    remark(`${about} Costs are the planner's own score, and have no unit.`),
    definitions(terms.map((term) => [label(term), COST_TERMS[term]])),
    element("details", element("summary", "As numbers"), table(["step", ...terms], numbers)),
  ];
}

function costPanel() {
  const section = panel("costs", "");
  playhead.follow(DATA.revisions, (plan) => {
    const which = DATA.revisions.length > 1 ? `, in revision ${plan.revision}` : "";
    section.replaceChildren(
      element("h2", `What each step costs${which}`),
      ...(plan.costs ? costFigures(plan) : [remark("This revision's plan is not on record.")]),
    );
  });
  playhead.listen((time) => {
    const { revision, costs } = current(DATA.revisions, time);
    const now = DATA.steps.filter(
      (each) => each.revision === revision && each.time <= time && time < each.end,
    );
    costs?.steps.forEach(({ step }, index) => {
      const row = section.querySelector("tbody").rows[index];
      row.classList.toggle(
        "now",
        now.some((each) => each.step === step),
      );
    });
  });
}

function robotPanel() {
  const rows = DATA.robots.map((each) => {
    const robot = DATA.metrics.robots[each.name];
    return [
      nameplate(each),
      metres(robot.distance),
      clock(robot.time),
      metres(robot.exposure),
      metres(DATA.driven ? robot.planned_exposure : DATA.forecast.robots[each.name].exposure_p90),
      rounded(robot.protection, 2),
    ];
  });
  const header = [
    "",
    "distance",
    "time",
    "exposure",
    DATA.driven ? "planned" : "bad case",
    "protection",
  ];
  panel("robots", "Each robot", table(header, rows));
}

function overwatchPanel() {
  const rows = DATA.metrics.crossings
    .filter((crossing) => crossing.watchers.length)
    .map(({ revision, step, edge, watchers, planned_overwatch, achieved_overwatch }) => [
      jump(
        stepStart(revision, step) ?? 0,
        edge.join(" → ") +
          (revision === DATA.revisions[0].revision ? "" : ` (revision ${revision})`),
      ),
      element("span.wrap", watchers.join(", ")),
      share(planned_overwatch),
      ...(DATA.driven ? [share(achieved_overwatch)] : []),
    ]);
  if (!rows.length) return;
  const header = ["edge", "watched by", "planned", ...(DATA.driven ? ["achieved"] : [])];
  const meaning = remark("The share of an edge's exposure that its watchers see.");
  panel("overwatch", "Overwatch", table(header, rows), meaning);
}

function fragilityPanel() {
  const { warning } = DATA.forecast;
  const full = Math.max(...DATA.doubts.map(([, exposure]) => exposure));
  const rows = DATA.doubts.map(([name, exposure, bad]) => [
    element("span.wrap", name),
    bar([["alone", exposure]], full),
    withBadCase(exposure, bad),
  ]);
  panel(
    "fragility",
    foreseen("If the guess is wrong"),
    table(["", "", "exposure (bad case)"], rows),
    remark("Each observer is moved in the direction that is worst for the team."),
    warning ? element("p.warning", warning) : null,
  );
}
