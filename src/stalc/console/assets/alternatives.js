// Other plans beside the draft's: a table of their figures, and their routes.

const ALTERNATIVE_COLOURS = ["#1c2430", "#00707d", "#8a1553", "#46570f", "#3d1fe0", "#5e3a21"];

function alternativesPanel() {
  const [compared, hiddenWays] = [element("div"), new Set()];
  const panel = section(
    "alternatives",
    "Alternatives",
    compared,
    row(
      button(".keep", "Keep this version", () => ask("plan", "keep")),
      button(".paces", "Compare the paces", () => ask("plan", "keep_paces")),
    ),
  );

  const colourOf = (index) => ALTERNATIVE_COLOURS[index % ALTERNATIVE_COLOURS.length];
  /** A pace that was planned for an earlier draft shows nothing. */
  const upToDate = (kept, now) =>
    (kept ?? []).map((each) => (each.kept || each.version === now ? each : { name: each.name }));
  const showTable = whenChanged((kept, version, figures) => {
    const cells = ({ duration, exposure, exposure_p90 }) => [
      clock(duration),
      withBadCase(exposure, exposure_p90),
    ];
    const rows = upToDate(kept, version).map(({ name, figures, fault }, index) => {
      const shown = Object.assign(element("input"), {
        type: "checkbox",
        checked: !hiddenWays.has(name),
      });
      shown.onchange = () => {
        hiddenWays[shown.checked ? "delete" : "add"](name);
        server.onChange();
      };
      return [
        styled(element("label.way", shown, element("i"), name), { "--robot": colourOf(index) }),
        ...(figures
          ? cells(figures)
          : [
              "",
              Object.assign(element("span", fault ? "no plan" : "planning…"), {
                title: fault ?? "",
              }),
            ]),
        row(
          button(".use", "Use", () => ask("plan", "use", { name })),
          button(".drop", "Drop", () => ask("plan", "drop", { name })),
        ),
      ];
    });
    const present = figures ? [[element("b", "As it is now"), ...cells(figures), ""]] : [];
    compared.replaceChildren(
      ...(rows.length
        ? [table(["", "time", "exposure (bad case)", ""], [...present, ...rows])]
        : []),
    );
    if (kept?.some((each) => each.kept))
      compared.append(
        remark("A version is the whole mission as it was kept, with the observers of then."),
      );
  });
  const showWays = slot((kept, version) =>
    upToDate(kept, version).flatMap(({ name, plans = [] }, index) =>
      hiddenWays.has(name)
        ? []
        : line([], {
            color: colourOf(index),
            weight: 2,
            opacity: 0.8,
            className: "alternative",
          }).setLatLngs(plans.flatMap(({ routes }) => routes.map((route) => route.map(at)))),
    ),
  );

  function show(kept, version, figures) {
    showTable(kept, version, figures);
    showWays(kept, version, [...hiddenWays].join());
  }
  return { panel, show };
}
