// The draft's history and its file.

function fileControls() {
  async function save(name = "") {
    if ((await ask("plan", "save", { name })).done)
      tell(true, `Saved as ${server.get("plan/draft").path}`);
  }
  async function saveAs() {
    const name = Object.assign(element("input"), {
      value: server.get("plan/draft").file,
      required: true,
      autofocus: true,
    });
    if (await confirmed("Save", element("label.field", element("span", "File name"), name)))
      await save(name.value);
  }
  const undo = button(".undo", "Undo", () => ask("plan", "undo"));
  const redo = button(".redo", "Redo", () => ask("plan", "redo"));
  const saveButton = button(".save.primary", "Save", () => save());
  const conflict = section(
    "conflict",
    null,
    element(
      "p.warning",
      "The file has been changed elsewhere, and lacks your edits. It will not be overwritten.",
    ),
    row(
      button(".save-mine", "Save mine as…", saveAs),
      button(".revert", "Load the file", async () => {
        if (await confirmed("Load", element("p", "Your unsaved edits will be lost.")))
          await ask("plan", "revert");
      }),
    ),
  );

  function show(draft) {
    conflict.hidden = !draft?.conflict;
    update(undo, { disabled: !draft?.canUndo });
    update(redo, { disabled: !draft?.canRedo });
    update(saveButton, {
      disabled: !draft || draft.saved,
      textContent: draft?.saved ? "Saved" : "Save",
    });
  }
  const buttons = row(undo, redo, button(".save-as", "Save as…", saveAs), saveButton);
  return { buttons, conflict, undo, redo, save: saveButton, show };
}
