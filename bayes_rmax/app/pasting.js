// Pasting several cells into a part that can be given by age or by stage. The server reads them, and this lays them in
// the form.

const TABLES = ["records", "stageRow", "stageGrid"];
const takesATable = (key) => OUTLINE.groups[groupOf(key)].keys.some((each) => OUTLINE.fields[each]?.byAge || TABLES.includes(OUTLINE.fields[each]?.control));

// The list ends where the paste does. Ages before the paste keep their values, or are left to fill in.
function setList(key, first, texts) {
  const before = form.fields[key]?.ages ?? [];
  form.fields[key] = { ages: [...Array.from({ length: first }, (_, age) => before[age] ?? { text: "" }), ...texts.map((text) => ({ text }))] };
}

function layInForm({ first, lists, fields, ways }) {
  for (const [key, texts] of Object.entries(lists)) setList(key, first, texts);
  for (const [key, state] of Object.entries(fields)) {
    if (state === null) delete form.fields[key];
    else form.fields[key] = state;
  }
  for (const [name, way] of Object.entries(ways)) chooseWay(name, way);
  dropWaysWithoutPartners();
  for (const name of new Set(Object.keys(fields).map(groupOf))) drawFields(name);
}

function questionnaire(questions, answer, dismiss) {
  const menus = questions.map(({ title, choices, answer }) => menuOf(choices, answer, { "aria-label": title }));
  const rows = questions.map(({ title, detail }, position) => el("label", {}, el("span", {}, el("strong", {}, title), " ", detail), menus[position]));
  const use = () => {
    const unanswered = menus.find((menu) => !menu.value);
    if (unanswered) unanswered.focus();
    else answer(Object.fromEntries(questions.map(({ name }, position) => [name, menus[position].value])));
  };
  const buttons = [smallButton("Use this table", use, { class: "btn btn-sm btn-primary" }), smallButton("Dismiss", dismiss)];
  return el("div", { class: "columns" }, el("div", {}, "Nothing is pasted until you say how to read it:"), rows, el("div", {}, buttons));
}

// `asked` is the questionnaire in which the user gave the `answers`. It stays if they are refused.
async function paste(key, age, text, answers = null, asked = null) {
  const node = fieldNode(key) ?? asked;
  const found = await ask(node, "pasted", key, age, text, answers);
  const { problem, said = "", overriding = {}, questions = [] } = found;
  if (!node.isConnected) return;
  const cautions = Object.keys(overriding).filter((name) => wayOf(name).keys.length).map((name) => el("p", { class: "warning" }, overriding[name]));
  const note = el("div", { class: problem ? "pasted warning" : "pasted prompt", role: "status", tabindex: "-1" }, problem ?? said, cautions);
  const again = (more) => paste(key, age, text, { ...answers, ...more }, asking);
  const asking = questions.length ? questionnaire(questions, again, () => note.remove()) : problem && asked;
  if (asking) note.append(asking);
  for (const earlier of document.querySelectorAll(".pasted")) earlier.remove();
  if (found.ways) undoable(() => layInForm(found));
  const group = "stage_matrix.births" in (found.fields ?? {}) && found.fields["stage_matrix.births"] ? "matrix" : groupOf(key);
  document.querySelector(`#group-${group} .body`).prepend(note);
  note.focus();
}

byId("fields").addEventListener("paste", (event) => {
  const text = event.clipboardData.getData("text");
  const key = event.target.closest(".field")?.dataset.key;
  if (!/\t|[\r\n]./.test(text) || !["number", ...TABLES].includes(OUTLINE.fields[key]?.control) || !takesATable(key)) return;
  event.preventDefault();
  paste(key, event.target.closest(".ages > .rows > table > tbody > tr")?.sectionRowIndex ?? 0, text);
});
