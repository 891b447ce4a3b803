// A file chooser that sends no more than `limit` bytes. The standard one sends any file whole,
// and Jupyter answers a message of over 10 MB by closing the connection without a word.

function render({ model, el }) {
  el.classList.add("badto-upload");
  const label = Object.assign(document.createElement("span"), { textContent: "Your file" });
  const input = Object.assign(document.createElement("input"), { type: "file", hidden: true });
  const button = document.createElement("button");
  button.className = "jupyter-widgets jupyter-button widget-button";
  el.append(label, button, input);

  const show = () => (button.textContent = model.get("name") || "Upload…");
  button.addEventListener("click", () => input.click());
  input.addEventListener("change", async () => {
    const [file] = input.files;
    if (!file) return;
    const content = await file.slice(0, model.get("limit")).arrayBuffer();
    model.send({ name: file.name }, undefined, [content]);
    input.value = ""; // so that the same file, once mended, can be chosen again
  });
  model.on("change:name", show);
  show();
}

export default { render };
