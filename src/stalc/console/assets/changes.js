// Changes by pointing while a team drives. None is sent before the operator has seen it and agreed.

/** `send` is given a change, and resolves to the server's answer. */
function changeDesk(get, send) {
  let pending = null; // { title, verb, fields, kind, points, change }
  const panel = section("pending", null);

  function propose(next) {
    pending = next;
    server.onChange();
  }
  const form = (kind, given = {}) =>
    get("site").forms[kind].map((field) => ({ ...field, text: String(given[field.key] ?? "") }));
  function unusedName() {
    const used = get("changes")?.areas.map(({ name }) => name) ?? [];
    let number = 1;
    while (used.includes(`area ${number}`)) number++;
    return `area ${number}`;
  }

  const tools = [
    {
      ...{ kind: "goal", name: "New goal", hint: "Click where the team is to go instead." },
      use: ([position], points) =>
        propose({
          ...{ title: "A new goal, in place of all others", verb: "Send", kind: "goal", points },
          fields: form("set_goals", {
            robots: get("team").robots.filter(({ out }) => !out).length,
          }),
          change: (typed) => ({ set_goals: [{ position, ...typed }] }),
        }),
    },
    {
      ...{ kind: "observer", name: "Observer", hint: "Click where an observer has been seen." },
      use: ([position], points) =>
        propose({
          ...{ title: "A new observer", verb: "Report", kind: "observer", points },
          fields: form("add_observer", { sigma: DATA.newSigma }),
          change: (typed) => ({ add_observer: { position, ...typed } }),
        }),
    },
    {
      ...{ kind: "obstacles", name: "Close an area", outline: true },
      hint: "Click the corners of ground to keep off.",
      use: (polygon, points) =>
        propose({
          ...{ title: "Close this area", verb: "Close", kind: "obstacles", points },
          fields: form("close_area", { name: unusedName() }),
          change: (typed) => ({ close_area: { polygon, ...typed } }),
        }),
    },
  ];

  const showPanel = whenChanged((shown) => {
    panel.hidden = !shown;
    if (!shown) return panel.replaceChildren();
    const fields = element("div.fields", ...(shown.fields ?? []).map(formField));
    const typed = () =>
      Object.fromEntries(
        [...fields.querySelectorAll("[name]")].map(({ name, value }) => [name, value]),
      );
    const agree = button(".primary.agree", shown.verb, async () => {
      const { done } = await send(shown.change(typed()));
      if (done && pending === shown) propose(null);
    });
    panel.replaceChildren(
      element("h2", shown.title),
      fields,
      row(
        agree,
        button(".cancel", "Cancel", () => propose(null)),
      ),
    );
    panel.scrollIntoView({ block: "nearest" });
  });
  const showSketch = slot(({ kind, points = [] }) =>
    points.length > 1
      ? [sketched(points, true)]
      : points.map((point) => pin(point, element("span.unsent", grip(kind, "not sent")))),
  );

  let gestures = 0;
  const observerHandle = ({ name, point, about }, index) =>
    tip(
      handle(point, grip("observer", name), {
        press: () =>
          propose({
            title: `${name} has gone`,
            verb: "Report",
            change: () => ({ remove_observer: index }),
          }),
        drop(moved) {
          const [position] = pointer.positions([moved]) ?? [];
          const change = () => ({ move_observer: { index, position } });
          if (position)
            propose({
              title: `${name} is here now`,
              verb: "Report",
              kind: "observer",
              points: [moved],
              change,
            });
          gestures++; // The handle stays where the base station has it.
        },
      }),
      about,
      { offset: [14, 0] },
    );
  const areaLayers = ({ name, ring }) => [
    closedArea(ring),
    handle(pointOf(L.latLngBounds(ring.map(at)).getCenter()), grip("obstacles", name), {
      press: () =>
        propose({ title: `Reopen ${name}`, verb: "Reopen", change: () => ({ reopen_area: name }) }),
    }),
  ];
  const showChanges = slot((changes) => [
    ...observerRings(changes),
    ...changes.observers.map((observer, place) => observerHandle(observer, changes.numbers[place])),
    ...changes.areas.flatMap(areaLayers),
  ]);
  const forgetOnNewSite = whenChanged(() => (pending = null));

  return {
    tools: tools.map(toolButton),
    panel,
    draw() {
      forgetOnNewSite(get("site"));
      showPanel(pending);
      showSketch(pending);
      if (!pointer.isDragging) showChanges(get("changes"), gestures);
    },
    leave() {
      pending = null;
      for (const show of [showSketch, showChanges]) show(null);
    },
  };
}
