// The mode Plan: editing the mission by pointing, and what follows from it.

const PLAN_TOOLS = [
  ["start", "Start", "Click where the team starts."],
  ["goal", "Goal", "Click a goal. It comes after the others."],
  ["observer", "Observer", "Click where an observer is thought to be."],
  ["obstacles", "Closed area", "Click the corners of ground to keep off.", true],
  ["slow", "Slow zone", "Click the corners of an area with a speed limit.", true],
];
const MORE_PLAN_TOOLS = [
  ["robot", "A robot's own start", "Click where the next robot stands."],
  ["via", "Via point", "Click a place to pass on the way to the selected goal."],
  ["observer", "Observer in an area", "Click the corners of where it may be.", true],
  ["boundary", "Boundary", "Click the corners of the ground to stay on.", true],
  ["drivable", "Drivable area", "Click the corners of a road under crowns.", true],
  ["see_through", "See-through area", "Click the corners of trees that hide nothing.", true],
];

function planMode() {
  const get = (channel) => server.get(`plan/${channel}`);
  let [selected, drawnLayout, gestures] = ["team", null, 0];

  const edit = (deed, feature, more) =>
    ask("plan", deed, { name: feature.name, layout: drawnLayout, ...more });
  const select = ({ name }) => {
    selected = name;
    server.onChange();
  };
  const fillIn = (feature, key, text) => edit("fill_in", feature, { key, text });
  async function move(feature, points) {
    const positions = pointer.positions(points);
    selected = feature.name;
    if (positions) await edit("move", feature, { positions });
    gestures++; // A handle whose move was refused goes back.
  }

  const [file, alternatives] = [fileControls(), alternativesPanel()];
  const tool = ([kind, name, hint, outline = false]) => ({
    ...{ kind, name, hint, outline },
    async use(positions) {
      const { done, text } = await ask("plan", "add", { key: kind, positions, name: selected });
      if (done) select({ name: text });
    },
  });
  const more = element(
    "select.more",
    new Option("More…", ""),
    ...MORE_PLAN_TOOLS.map(([, name]) => new Option(name)),
  );
  more.ariaLabel = "More tools";
  more.onchange = () => {
    pointer.choose(tool(MORE_PLAN_TOOLS[more.selectedIndex - 1]));
    more.value = "";
    more.blur();
  };

  const tools = [row(...PLAN_TOOLS.map(tool).map(toolButton), more), file.buttons];

  const [working, outcome] = [element("span.working"), element("div.outcome")];
  const [choice, editor] = [element("select.features"), element("div.editor")];
  Object.assign(choice, {
    ariaLabel: "Selected feature",
    onchange: () => select({ name: choice.value }),
  });
  const [risksShown, doubts] = [element("div"), element("div")];
  const send = button(".send", "Give it to the team", async () => {
    const question = element("p", `The team's next sortie will be ${get("draft").file}.`);
    if (!(await confirmed("Give", question))) return;
    if ((await ask("operate", "load_mission", { name: get("draft").path })).done)
      location.hash = "operate";
  });
  const panels = [
    file.conflict,
    section(
      "result",
      element("span", "The plan ", working),
      outcome,
      DATA.modes.includes("operate") ? row(send) : null,
    ),
    section("selection", choice, editor),
    alternatives.panel,
    section("worst", "Where the risk is", risksShown),
    section("doubts", "Doubts about the terrain", doubts),
  ];

  const showOutcome = whenChanged((result) => {
    const { figures, missing, fault, fragile, risks, doubts: said = [] } = result ?? {};
    outcome.replaceChildren(
      ...[
        figures && figureList(figures),
        missing &&
          element(
            "p.todo",
            `Place ${missing.map((kind) => (kind === "goal" ? "a goal" : "the start")).join(" and ")}.`,
          ),
        fault && element("p.warning.fault", `No plan: ${fault}`),
        fragile && element("p.warning", sentence(fragile)),
      ].filter(Boolean),
    );
    risksShown.replaceChildren(...(risks ? [riskList(risks)] : []));
    risksShown.parentNode.hidden = !risks;
    doubts.replaceChildren(...said.map((doubt) => element("p.warning", doubt)));
    doubts.parentNode.hidden = !said.length;
  });
  const showChoices = whenChanged((titles) =>
    choice.replaceChildren(...JSON.parse(titles).map(([name, title]) => new Option(title, name))),
  );
  const showEditor = whenChanged((name) => {
    const feature = get("draft").features.find((each) => each.name === name);
    const remove = button(".remove", "Remove", () => edit("remove", feature));
    editor.replaceChildren(
      featureForm(feature, fillIn),
      ...(feature.removable ? [row(remove)] : []),
    );
  });

  const showRings = slot(observerRings);
  const showBlocked = slot((way) => [
    line(way, { color: COLOURS.observer, weight: 3, dashArray: "6 6" }),
    pin(way[0], element("span.mishap.failure")),
  ]);
  const showFeatures = slot(({ features, layout }) => {
    drawnLayout = layout;
    return features.flatMap((each) => featureLayers(each, each.name === selected, select, move));
  });

  function draw() {
    const [draft, sight, result, progress] = ["draft", "sight", "result", "progress"].map(get);
    const isOld = (value) => value?.version !== draft?.version;
    file.show(draft);
    update(send, {
      disabled: !draft?.saved || !result?.figures || isOld(result),
      title: draft?.saved ? "" : "Save it first.",
    });
    const stage = progress ? `${progress.work}, ${share(progress.done)}` : "planning";
    update(working, { textContent: !result || isOld(result) ? `${stage}…` : "" });
    outcome.classList.toggle("outdated", isOld(result));
    showOutcome(result);
    alternatives.show(get("alternatives"), draft?.version, isOld(result) ? null : result?.figures);
    showRings(isOld(sight) ? null : sight);
    showBlocked(isOld(result) ? null : result?.blocked);
    if (!pointer.isDragging) showFeatures(draft, selected, gestures);
    if (draft) {
      const feature = draft.features.find(({ name }) => name === selected) ?? draft.features[0];
      showChoices(
        JSON.stringify(
          draft.features.map(({ name, title }) => [
            name,
            title === "start" ? "team and start" : title,
          ]),
        ),
      );
      update(choice, { value: feature.name });
      showEditor(feature.name, feature.kind, feature.shape);
      refill(editor, feature);
    }
    return {
      ...{ site: get("site"), sight, sightIsOld: isOld(sight), plansAreOld: isOld(result) },
      ...{ plans: result?.plans, graph: result?.graph, ways: result?.ways },
      risks: isOld(result) ? null : result?.risks,
    };
  }

  function leave() {
    for (const show of [alternatives.show, showRings, showBlocked, showFeatures]) show(null);
  }

  function key(event) {
    const name = event.key.toLowerCase();
    const isTyping = event.target.matches("input, select");
    const keys =
      event.ctrlKey || event.metaKey
        ? { s: file.save, ...(isTyping ? {} : { z: event.shiftKey ? file.redo : file.undo }) }
        : { delete: !isTyping && editor.querySelector(".remove") };
    if (!keys[name]) return;
    event.preventDefault();
    event.target.blur(); // What is being typed is sent first.
    keys[name].onclick();
  }

  return { name: "plan", tools, panels, draw, leave, key };
}
