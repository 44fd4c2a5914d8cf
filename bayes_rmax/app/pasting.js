// Pasting several cells into a number or a table. The server reads them, and this lays them in the form.

const TAKE_CELLS = ["number", "records", "stageRow", "stageGrid"];

// By key, the ages of each list in view, up to the last that has a value.
function listLengths() {
  const lists = Object.entries(form.fields).filter(([key, state]) => state.ages && fieldNode(key));
  return Object.fromEntries(lists.map(([key, { ages }]) => [key, ages.findLastIndex((age) => age.text !== "") + 1]));
}

// Ages before the paste keep their values, or are left to fill in.
function setList(key, first, texts, keepsOlder) {
  const before = form.fields[key]?.ages ?? [];
  const younger = Array.from({ length: first }, (_, age) => before[age] ?? { text: "" });
  form.fields[key] = { ages: [...younger, ...texts.map((text) => ({ text })), ...(keepsOlder ? before.slice(first + texts.length) : [])] };
}

function layInForm({ first, lists, keepsOlder, fields = {}, ways = {} }) {
  const keys = [...Object.keys(lists), ...Object.keys(fields)];
  ownValues(keys);
  for (const [key, texts] of Object.entries(lists)) setList(key, first, texts, keepsOlder);
  for (const [key, state] of Object.entries(fields)) {
    if (state === null) delete form.fields[key];
    else form.fields[key] = state;
  }
  for (const [name, way] of Object.entries(ways)) chooseWay(name, way);
  dropWaysWithoutPartners();
  for (const name of new Set(keys.map(groupOf))) drawFields(name);
  edited("the paste");
}

function questionnaire(questions, answer, dismiss) {
  const menus = questions.map(({ title, choices, answer }) => menuOf(choices, answer, { "aria-label": title }));
  const rows = questions.map(({ title, detail }, position) => el("label", {}, el("span", {}, el("strong", {}, title), " ", detail), menus[position]));
  const lacking = el("div", { class: "refusal", role: "alert" });
  const use = () => {
    const unanswered = menus.find((menu) => !menu.value);
    lacking.textContent = unanswered ? `Choose an answer for “${unanswered.getAttribute("aria-label")}”.` : "";
    if (unanswered) unanswered.focus();
    else answer(Object.fromEntries(questions.map(({ name }, position) => [name, menus[position].value])));
  };
  const buttons = [smallButton("Use this table", use, { class: "btn btn-sm btn-primary" }), smallButton("Dismiss", dismiss)];
  return el("div", { class: "columns" }, el("div", {}, "Nothing is pasted until you say how to read it:"), rows, lacking, el("div", {}, buttons));
}

function typeInto(box, text) {
  box.value = text;
  typingIn = null;
  box.dispatchEvent(new Event("input", { bubbles: true }));
}

// `into` has the key, any age in its list, and any box for one prior. `asked` is the questionnaire in which the user gave
// the `answers`. It stays if they are refused.
async function paste(into, text, answers = null, asked = null) {
  const node = fieldNode(into.key) ?? asked;
  const found = await ask(node, "pasted", into.key, into.age, text, answers, listLengths());
  const { problem, said = "", overriding = {}, questions = [] } = found;
  if (!node.isConnected) return;
  for (const earlier of document.querySelectorAll(".pasted")) earlier.remove();
  if (found.text) return typeInto(into.box, found.text);
  const cautions = Object.keys(overriding).filter((name) => wayOf(name).keys.length).map((name) => el("p", { class: "warning" }, overriding[name]));
  const note = el("div", { class: problem ? "pasted warning" : "pasted prompt", role: "status", tabindex: "-1" }, problem ?? said, cautions);
  const again = (more) => paste(into, text, { ...answers, ...more }, asking);
  const asking = questions.length ? questionnaire(questions, again, () => note.remove()) : problem && asked;
  if (asking) note.append(asking);
  if (found.lists) layInForm(found);
  const group = found.fields?.[TOP_ROW] ? "matrix" : groupOf(into.key);
  document.querySelector(`#group-${group} .body`).prepend(note);
  note.focus();
}

byId("fields").addEventListener("paste", (event) => {
  const text = event.clipboardData.getData("text");
  const key = event.target.closest(".field")?.dataset.key;
  if (!/\t|[\r\n]./.test(text) || !TAKE_CELLS.includes(OUTLINE.fields[key]?.control)) return;
  event.preventDefault();
  const box = event.target.closest(".number")?.querySelector(".text") ?? event.target;
  const isAList = form.fields[key]?.ages || OUTLINE.fields[key].startsAsList;
  paste({ key, box, age: event.target.closest(".ages > .rows > table > tbody > tr")?.sectionRowIndex ?? (isAList ? 0 : null) }, text);
});
