// The modes Rehearse and Operate, which differ only in where the team is.

const SPEEDS = [0, 1, 4, 10, 30];
const DEEDS = {
  approve: "Approved",
  reject: "Rejected",
  hold: "Hold ordered",
  release: "Released",
  change: "The base station has the change",
};

/** Seconds for which the page has had no news of a team, once that is long enough to matter. */
function quietOf(mode) {
  const quiet =
    mode === "operate" ? server.age("operate/team") : server.isLost ? server.silence : 0;
  return server.isLost || quiet > 1 ? quiet : 0;
}
const hasNoNews = (mode) =>
  server.isLost || quietOf(mode) >= DATA.staleAfter || Boolean(server.get(`${mode}/ended`));

async function order(mode, deed, more) {
  const answer = await ask(mode, deed, more);
  if (answer.done && deed in DEEDS) tell(true, `${DEEDS[deed]}.`);
  return answer;
}

/** How the team stands in a word, and its Pause and Resume. Each button does one thing only. */
function teamState(mode) {
  const headline = element("b.headline");
  const pause = button(".pause", "Pause", () => order(mode, "pause"));
  const resume = button(".resume", "Resume", () => order(mode, "resume"));
  const node = element("div.state", headline, resume, pause);

  function show() {
    const [team, isUnknown] = [server.get(`${mode}/team`), hasNoNews(mode)];
    const age = server.age(`${mode}/team`);
    const text = !team ? "No base station" : isUnknown ? `No news for ${span(age)}` : team.headline;
    update(headline, {
      textContent: text,
      className: `headline ${isUnknown || !team ? "unknown" : team.tone}`,
    });
    update(pause, { disabled: !team });
    const waits = team && (team.paused || team.robots.some(({ trouble, out }) => trouble && !out));
    update(resume, { disabled: !waits || isUnknown });
  }
  return { node, show };
}

function rehearsalControls() {
  const speed = element(
    "select.speed",
    ...SPEEDS.map((factor) => new Option(factor ? `${factor}×` : "frozen", factor)),
  );
  Object.assign(speed, { value: 4, ariaLabel: "Speed of the rehearsal" });
  speed.onchange = () =>
    server.get("rehearse/team") && ask("rehearse", "speed", { speed: Number(speed.value) });
  const start = button(".begin.primary", "Start", () =>
    ask("rehearse", "start", { speed: Number(speed.value) }),
  );
  const replay = button(".replay", "Save the replay", async () => {
    const { done, text } = await ask("rehearse", "replay");
    if (!done) return;
    const href = URL.createObjectURL(new Blob([text], { type: "text/html" }));
    Object.assign(element("a"), { href, download: "rehearsal.html" }).click();
  });
  const [time, note] = [element("output"), element("p")];
  const showSpeed = whenChanged((factor) => factor !== undefined && (speed.value = factor));

  function show(team) {
    const fault = server.get("rehearse/fault");
    const isOld = team && team.version !== server.get("plan/draft")?.version;
    const usual = team
      ? ""
      : "Drives the plan in the built-in simulator. No robot moves, and the mission file stays as it is.";
    update(note, {
      textContent:
        fault ?? (isOld ? "The mission has been edited since this rehearsal began." : usual),
      className: fault || isOld ? "warning" : "quiet",
    });
    update(start, { textContent: team ? "Start again" : "Start" });
    update(replay, { hidden: !team?.done });
    update(time, { textContent: team ? clock(team.time) : "" });
    showSpeed(team?.speed);
  }
  return { node: section("rehearsal", null, row(start, speed, replay, time), note), show };
}

/** `showFleet` draws robots on the map; the two modes share it. */
function driveMode(mode, showFleet) {
  const get = (channel) => server.get(`${mode}/${channel}`);
  const give = (deed, more) => order(mode, deed, more);
  const after = (verb, question, deed, more) => async () =>
    (await confirmed(verb, element("p", question))) && give(deed, more);
  const desk = changeDesk(get, (change) => give("change", { change }));
  const home = button(
    ".home",
    "Go home",
    after("Go home", "The team leaves its goals, and goes back to its start.", "change", {
      change: { go_home: true },
    }),
  );
  const abort = button(
    ".abort",
    "Abort",
    after("Abort", "The sortie ends. The team stands until it gets new goals.", "abort"),
  );
  const [state, controls] = mode === "rehearse" ? [teamState(mode), rehearsalControls()] : [];
  const [notice, standing, bar] = [element("p.notice"), element("p.standing"), element("progress")];
  const [review, members] = [section("review", null), element("div.members")];
  const panels = [
    controls?.node,
    section("mission", null, state?.node ?? null, standing, bar, notice),
    review,
    desk.panel,
    section("team", null, members),
  ].filter(Boolean);

  let verdicts = [];
  const showReview = whenChanged((proposal) => {
    review.hidden = !proposal;
    if (!proposal) return;
    const { revision, cause, figures, risks } = proposal;
    verdicts = [
      button(".approve.primary", `Approve plan ${revision}`, () => give("approve", { revision })),
      button(".reject", "Reject", () => give("reject", { revision })),
    ];
    const worst = element("details", element("summary", "Where the risk is"), riskList(risks));
    review.replaceChildren(
      element("h2", `Plan ${revision}: ${cause}`),
      figureList(figures),
      row(...verdicts),
      worst,
    );
  });
  let lines = [];
  const renewLines = whenChanged(() => {
    lines = (get("team")?.robots ?? []).map((robot) => robotLine(robot, give));
    members.replaceChildren(...lines.map(({ node }) => node));
  });

  function showMission(team) {
    const kind =
      mode === "rehearse" ? "Rehearsal" : team?.real ? "Real robots" : "Simulated robots";
    const isDriving = team && team.revision >= 0 && !team.done;
    const ahead = isDriving
      ? `${share(Math.max(team.progress, 0))} driven, ${clock(team.timeToGo)}+ to go`
      : "";
    const unconfirmed = team?.unconfirmed.length
      ? `Not heard to stand: ${team.unconfirmed.join(", ")}.`
      : "";
    const words = team ? [unconfirmed, team.notice, mode === "operate" && get("fault")] : [];
    update(standing, {
      textContent: team ? [kind, `sortie ${team.sortie}`, ahead].filter(Boolean).join(" · ") : "",
    });
    update(bar, { hidden: !isDriving, value: team?.progress ?? 0 });
    update(notice, {
      textContent: words.filter(Boolean).join(" ") || (team ? "" : (get("advice") ?? "")),
    });
    standing.parentNode.hidden = !team && mode === "rehearse";
  }

  function draw() {
    const [team, quiet, isUnknown] = [get("team"), quietOf(mode), hasNoNews(mode)];
    const ofNow = (plan, revision) =>
      plan && plan.mission === team?.mission && plan.revision === revision ? plan : null;
    const [plan, proposal] = [
      ofNow(get("plan"), team?.revision),
      ofNow(get("proposal"), team?.proposal),
    ];
    const robots = team?.robots ?? [];
    controls?.show(team);
    state?.show();
    showMission(team);
    showReview(proposal);
    renewLines(robots.map(({ name }) => name).join());
    lines.forEach(({ show }, index) => show(robots[index], quiet));
    showFleet(robots, get("tracks"), quiet);
    desk.draw();
    for (const each of [...desk.tools, home, ...verdicts])
      update(each, { disabled: isUnknown || !team || !get("site") });
    update(abort, { disabled: !team });
    byId("panels").classList.toggle("no-news", Boolean(team) && isUnknown);
    if (!team && mode === "rehearse") {
      const [site, sight, result] = ["site", "sight", "result"].map((name) =>
        server.get(`plan/${name}`),
      );
      return { site, sight, plans: result?.plans };
    }
    const replaced = proposal && proposal.revision !== plan?.revision;
    return {
      ...{ site: get("site"), sight: get("changes"), world: get("world"), proposal },
      ...{
        plans: proposal && !replaced ? null : plan,
        plansAreOld: Boolean(replaced),
        risks: proposal?.risks,
      },
    };
  }

  function leave() {
    desk.leave();
    showFleet([], null, 0);
    byId("panels").classList.remove("no-news");
  }

  return { name: mode, tools: [row(...desk.tools), row(home, abort)], panels, draw, leave };
}
