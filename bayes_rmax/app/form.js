// The form: a group of fields for each part of the life history, drawn from the outline and from `form`, its state.

let form = null;
const groupOf = (key) => Object.keys(OUTLINE.groups).find((name) => OUTLINE.groups[name].keys.includes(key));
const wayOf = (name) => OUTLINE.groups[name].ways[form.ways[name]];
const fieldNode = (key) => document.querySelector(`.field[data-key="${key}"]`);

function isFilled(key) {
  const state = form.fields[key] ?? "";
  return Boolean(state.ages ?? state.boxes ?? state.text ?? state.length);
}

const labelOf = (key) => OUTLINE.fields[key].label.replace("(cm)", `(${form.fields.length_unit || "cm"})`);

function relabelLengths() {
  for (const label of document.querySelectorAll(".field > label")) label.textContent = labelOf(label.parentNode.dataset.key);
}

function confirmValues(keys) {
  form.fields.checked = [form.fields.checked, keys].filter(Boolean).join(", ");
  drawFields(groupOf("checked"));
  edited("the choice");
}

function control(key, id, describedBy) {
  const field = OUTLINE.fields[key];
  const store = (text) => {
    form.fields[key] = text;
    if (key === "length_unit") relabelLengths();
  };
  const about = { id, "aria-describedby": describedBy };
  const empty = field.startsAsList ? { ages: [{ text: "" }] } : { text: "" };
  if (field.control === "number") return numberControl((form.fields[key] ??= empty), key, field.label, { ...field, id, describedBy });
  if (field.control === "option") return dropdown(Object.entries(field.choices), form.fields[key] ?? "", about, store);
  if (field.control === "text") return textBox(form.fields[key] ?? "", { ...about, rows: field.lines, placeholder: field.default }, store, field.lines > 1 ? "textarea" : "input");
  if (field.control.startsWith("stage")) return matrixControl(field.control);
  const rows = (form.fields[key] ??= []);
  if (field.control === "records") return recordsControl(rows, key, field);
  return field.control === "names" ? namesControl(rows, field) : correlationsControl(rows, field);
}

function drawField(key) {
  const { help, isPlain, control: kind } = OUTLINE.fields[key];
  const label = labelOf(key);
  const note = form.alternatives?.notes[key];
  const id = `field-${key}`;
  const describedBy = `${id}-problem ${id}-help`;
  const isOneControl = ["number", "option", "text"].includes(kind);
  const picture = document.createElementNS("http://www.w3.org/2000/svg", "svg");
  picture.append(document.createElementNS(picture.namespaceURI, "polyline"));
  for (const [name, value] of Object.entries({ viewBox: "-0.05 -0.1 1.1 1.2", preserveAspectRatio: "none", "aria-hidden": "true" })) picture.setAttribute(name, value);
  return el(
    isOneControl ? "div" : "fieldset",
    { class: "field", "data-key": key, "data-place": key, "aria-describedby": isOneControl ? undefined : describedBy },
    isOneControl ? el("label", { for: id }, label) : el("legend", {}, label),
    control(key, id, describedBy),
    el("span", { class: "tag", hidden: true }, "placeholder"),
    el(
      "div",
      { class: "about" },
      el("div", { class: "problem", id: `${id}-problem`, role: "alert" }),
      el("div", { class: "help", id: `${id}-help` }, note ? el("strong", {}, `${note} `) : null, help),
      kind === "number" && !isPlain ? el("div", { class: "picture" }, picture, el("span", {})) : null,
    ),
  );
}

// The fields of the way chosen. Those that are empty and seldom needed are folded away.
function drawFields(name) {
  const way = wayOf(name);
  const isDrawn = (key) => key in OUTLINE.fields && (isFilled(key) || !OUTLINE.fields[key].isHiddenWhileEmpty);
  const keys = [...way.keys.filter(isDrawn), ...form.kept.filter((key) => groupOf(key) === name)];
  const inView = keys.filter((key) => way.shown.includes(key) || isFilled(key));
  const others = keys.filter((key) => !inView.includes(key));
  const titles = others.map((key) => OUTLINE.fields[key].label.replace(/ \(.*/, "").replace(/^./, (first) => first.toLowerCase()));
  const fold = others.length ? [el("details", {}, el("summary", {}, `Optional: ${titles.join(", ")}`), others.map(drawField))] : [];
  document.querySelector(`#group-${name} .body`).replaceChildren(...inView.map(drawField), ...fold);
}

function chooseWay(name, way) {
  form.ways[name] = way;
  form.kept = form.kept.filter((key) => groupOf(key) !== name);
  document.querySelector(`#group-${name} .way`).value = way;
  drawFields(name);
}

// The ways of a group that take all these keys, from the one that needs least.
function waysWith(name, keys) {
  const ways = OUTLINE.groups[name].ways;
  return Object.keys(ways).filter((way) => keys.every((key) => ways[way].keys.includes(key))).sort((one, other) => ways[one].required.length - ways[other].required.length);
}

// A way can need a key of another group, as maturity at the end of the last stage does. The two come and go together.
const borrowedBy = (name, way) => OUTLINE.groups[name].ways[way].required.filter((key) => groupOf(key) !== name);
const isOffered = (key) => wayOf(groupOf(key)).keys.includes(key);

function dropWaysWithoutPartners() {
  for (const [name, { ways }] of Object.entries(OUTLINE.groups)) {
    if (!borrowedBy(name, form.ways[name]).every(isOffered)) chooseWay(name, Object.keys(ways)[0]);
  }
}

// A stage matrix takes the place of what the other groups hold, while stages leave a maturity that is filled in.
function takeUpPartnersOf(name) {
  for (const [other, { ways }] of Object.entries(OUTLINE.groups)) {
    const partner = Object.keys(ways).find((way) => borrowedBy(other, way).some((key) => groupOf(key) === name && isOffered(key)));
    if (partner && (name === "matrix" || !wayOf(other).required.some(isFilled))) chooseWay(other, partner);
  }
}

function chooseWayAndPartners(name, chosen) {
  const wasOfTheMatrix = borrowedBy(name, form.ways[name]).includes(TOP_ROW);
  chooseWay(name, chosen);
  if (wasOfTheMatrix) chooseWay("matrix", "none");
  for (const key of borrowedBy(name, chosen).filter((key) => !isOffered(key))) {
    chooseWay(groupOf(key), waysWith(groupOf(key), [key])[0]);
    takeUpPartnersOf(groupOf(key));
  }
  takeUpPartnersOf(name);
  dropWaysWithoutPartners();
}

// Scroll the form until a box is at a height in the window.
function putAt(box, top) {
  const scroller = getComputedStyle(byId("inputs")).overflowY === "auto" ? byId("inputs") : window;
  scroller.scrollBy({ top: box.getBoundingClientRect().top - top, behavior: "instant" });
}

// Make a change to the form without moving the box that is in use.
function inPlace(change) {
  const box = document.querySelector("#fields :focus") ?? document.querySelector("#fields .field:hover");
  const top = box?.getBoundingClientRect().top;
  change();
  if (box?.isConnected) putAt(box, top);
}

function drawAlternatives(questions) {
  const option = ({ name, changes }) => el("li", {}, el("strong", {}, name), el("div", { class: "quiet" }, changes));
  return el(
    "section",
    { class: "group", id: "alternatives" },
    el("div", { class: "head" }, el("h2", {}, "Alternatives")),
    el("p", { class: "quiet" }, "Each option changes the values below, and the result pools them all. To change an option, edit the prior file."),
    questions.map(({ name, options }) => el("div", {}, name, el("ul", {}, options.map(option)))),
  );
}

function drawForm(state) {
  form = state;
  const groups = Object.entries(OUTLINE.groups).map(([name, { title, ways }]) => {
    const choices = Object.entries(ways).map(([way, { words }]) => [way, words]);
    const about = { class: "form-select form-select-sm way", "aria-label": `${title}: how it is known` };
    const menu = choices.length > 1 ? dropdown(choices, form.ways[name], about, (way) => inPlace(() => chooseWayAndPartners(name, way))) : null;
    return el("section", { class: "group", id: `group-${name}` }, el("div", { class: "head" }, el("h2", {}, title), menu), el("div", { class: "body" }));
  });
  if (form.alternatives) groups.splice(1, 0, drawAlternatives(form.alternatives.questions));
  byId("fields").replaceChildren(...groups);
  Object.keys(OUTLINE.groups).forEach(drawFields);
  markPlaceholders();
}

// The way of a group that takes a key, and sets aside no value that the way chosen has.
const wayToShow = (key) => waysWith(groupOf(key), [key, ...wayOf(groupOf(key)).keys.filter(isFilled)])[0];

// Bring a field into view. If the way chosen lacks it, change to one that has it. `words` are as for `edited`.
function reveal(key, words) {
  if (!fieldNode(key) && wayToShow(key)) {
    chooseWay(groupOf(key), wayToShow(key));
    edited(words);
  }
  fieldNode(key)?.closest("details")?.setAttribute("open", "");
  return fieldNode(key);
}

function goTo({ field, group }) {
  const node = (field && reveal(field, "the choice")) || byId(`group-${group ?? groupOf(field)}`);
  node.querySelector("input, select, textarea, button, summary").focus();
  node.scrollIntoView({ block: "center" });
}
