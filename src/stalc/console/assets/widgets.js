// Buttons, forms and answers. The page is drawn from the server's values, never from a click.

const ANSWER_SHOWN = { true: 4000, false: 15000 }; // milliseconds, by whether it was done

const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);
const span = (age) => (age < 100 ? `${rounded(age)} s` : `${rounded(age / 60)} min`);

/** Sets those properties of a node that differ, so that a press or a selection is not disturbed. */
function update(node, properties) {
  for (const [name, value] of Object.entries(properties))
    if (node[name] !== value) node[name] = value;
  return node;
}

/** Gives a function that calls `draw` whenever its arguments differ from the last ones. */
function whenChanged(draw) {
  let last = null;
  return (...values) => {
    if (last && values.every((value, index) => value === last[index])) return;
    last = values;
    draw(...values);
  };
}

let lastPressed = null;

/** While the promise of its action is open, it shows that, and takes no second press. */
function button(selector, text, action) {
  const node = Object.assign(element(`button${selector}`, text), { type: "button" });
  node.onclick = async (event) => {
    // The first half of a double click may have moved this button under the finger.
    const isStray = event?.detail > 1 && lastPressed !== node;
    if (isStray || node.ariaBusy === "true") return;
    lastPressed = node;
    node.ariaBusy = "true";
    try {
      await action(node);
    } finally {
      node.ariaBusy = "false";
      server.onChange();
    }
  };
  return node;
}

const section = (name, title, ...children) =>
  element(`section.${name}`, title ? element("h2", title) : null, ...children);

/** Says which kind of a mission's features an element stands for. */
function ofKind(kind, node) {
  node.dataset.kind = kind;
  return node;
}

const sign = (kind) => ofKind(kind, element("i.sign"));

const row = (...children) => element("div.row", ...children);

function tell(done, text) {
  const answer = element(`p.answer.${done ? "done" : "refused"}`, text);
  answer.onclick = () => answer.remove();
  setTimeout(answer.onclick, ANSWER_SHOWN[done]);
  byId("answers").replaceChildren(answer);
}

/** Asks the server, and says so if it refuses. */
async function ask(mode, deed, more) {
  const answer = await server.ask(mode, deed, more);
  if (!answer.done) tell(false, `Refused: ${answer.text}`);
  return answer;
}

/** Resolves to whether the user agrees. */
function confirmed(verb, ...content) {
  const dialog = byId("question");
  const choice = (selector, text, value) =>
    Object.assign(element(`button${selector}`, text), { value });
  const cancel = Object.assign(choice("", "Cancel", ""), { type: "button" });
  cancel.onclick = () => dialog.close("");
  const form = element("form", ...content, row(cancel, choice(".primary", verb, "yes")));
  dialog.replaceChildren(Object.assign(form, { method: "dialog" }));
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue === "yes")));
}

/** One key of the mission, as the server describes it. */
function formField({ key, text, default: usual, about, choices }) {
  const input = choices.length
    ? element(
        "select",
        new Option(usual ? `${usual} (default)` : "", ""),
        ...choices.map((choice) => new Option(choice)),
      )
    : Object.assign(element("input"), { placeholder: usual, autocomplete: "off" });
  Object.assign(input, { name: key, value: text });
  const help = about.replaceAll("`", "");
  return element(
    "label.field",
    element("span", key.replaceAll("_", " ")),
    input,
    element("small", help),
  );
}

/** A plan's forecast in four figures. */
function figureList({ duration, exposure, exposure_p90, distance }) {
  const figures = [
    ["time", clock(duration)],
    ["exposure", metres(exposure)],
    ["bad case", metres(exposure_p90)],
    ["distance", metres(distance)],
  ];
  const figure = ([name, value]) =>
    Object.assign(element("div", element("dt", name), element("dd", value)), {
      title: DATA.terms[name] ?? "",
    });
  return element("dl.figures", ...figures.map(figure));
}

function riskList(risks) {
  const entry = ({ point, exposure, about }, index) =>
    element(
      "li",
      button(".link", `Risk ${index + 1}`, () => bringIntoView(point)),
      element("span", element("b", `${exposure}. `), about),
    );
  return risks.length ? element("ol.log", ...risks.map(entry)) : remark("No stretch is in view.");
}
