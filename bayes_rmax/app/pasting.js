// Pasting several cells into a part that can be given by age. The server reads them, and this lays them in the form.

const takesAList = (key) => OUTLINE.groups[groupOf(key)].keys.some((each) => OUTLINE.fields[each]?.byAge);

// The list ends where the paste does. Ages before the paste keep their values, or are left to fill in.
function setList(key, first, texts) {
  const name = groupOf(key);
  const before = form.fields[key]?.ages ?? [];
  form.fields[key] = { ages: [...Array.from({ length: first }, (_, age) => before[age] ?? { text: "" }), ...texts.map((text) => ({ text }))] };
  chooseWay(name, wayOf(name).keys.includes(key) ? form.ways[name] : waysWith(name, [key])[0]);
}

function columnChooser(columns, use, dismiss) {
  const choices = [["", "leave it out"], ...Object.entries(OUTLINE.uses)];
  const menus = columns.map(({ title, use }) => menuOf(choices, use, { "aria-label": `Use of ${title}` }));
  const rows = columns.map(({ title, start }, position) => el("label", {}, el("span", {}, el("strong", {}, title), " ", start), menus[position]));
  const buttons = [smallButton("Use these columns", () => use(menus.map((menu) => menu.value)), { class: "btn btn-sm btn-primary" }), smallButton("Dismiss", dismiss)];
  return el("div", { class: "columns" }, el("div", {}, "Say what each column is, to use it:"), rows, el("div", {}, buttons));
}

// `chooser` is that in which the user has `chosen` the use of each column. It stays if the choice is refused.
async function paste(key, age, text, chosen = null, chooser = null) {
  const node = fieldNode(key) ?? chooser;
  const { problem, first, lists = {}, said, overriding = {}, columns = [] } = await ask(node, "pasted", key, age, text, chosen);
  if (!node.isConnected) return;
  const cautions = Object.keys(overriding).filter((name) => wayOf(name).keys.length).map((name) => el("p", { class: "warning" }, overriding[name]));
  const note = el("div", { class: problem ? "pasted warning" : "pasted prompt", role: "status", tabindex: "-1" }, problem ?? said, cautions);
  const asking = columns.length ? columnChooser(columns, (uses) => paste(key, age, text, uses, asking), () => note.remove()) : problem && chooser;
  if (asking) note.append(asking);
  for (const earlier of document.querySelectorAll(".pasted")) earlier.remove();
  if (Object.keys(lists).length) undoable(() => Object.entries(lists).forEach(([each, texts]) => setList(each, first, texts)));
  if (!note.textContent) return;
  document.querySelector(`#group-${groupOf(key)} .body`).prepend(note);
  note.focus();
}

byId("fields").addEventListener("paste", (event) => {
  const text = event.clipboardData.getData("text");
  const key = event.target.closest(".field")?.dataset.key;
  if (!/\t|[\r\n]./.test(text) || OUTLINE.fields[key]?.control !== "number" || !takesAList(key)) return;
  event.preventDefault();
  paste(key, event.target.closest(".ages > .rows > table > tbody > tr")?.sectionRowIndex ?? 0, text);
});
