// The three fields of a stage matrix: the names of its stages, its top row, and its transitions. They share one size.

const [STAGE_NAMES, TOP_ROW, TRANSITIONS] = ["stages", "births", "transitions"].map((name) => `stage_matrix.${name}`);
const FIRST_SIZE = 3;
const stageCount = () => Math.max(...[STAGE_NAMES, TOP_ROW, TRANSITIONS].map((key) => form.fields[key]?.length ?? 0));
const stagePlaces = () => [...Array(stageCount()).keys()];
const stageName = (stage) => form.fields[STAGE_NAMES]?.[stage]?.trim() || `stage ${stage + 1}`;

// Each stage comes from a place in `before`, or is new.
function resizeMatrix(before) {
  const [names, births, rows] = [STAGE_NAMES, TOP_ROW, TRANSITIONS].map((key) => form.fields[key] ?? []);
  form.fields[STAGE_NAMES] = before.map((stage) => names[stage] ?? "");
  form.fields[TOP_ROW] = before.map((stage) => births[stage] ?? "");
  form.fields[TRANSITIONS] = before.map((row) => before.map((column) => rows[row]?.[column] ?? ""));
}

// The key and the words of each entry that is filled in, for a correlation.
function matrixEntries() {
  const births = (form.fields[TOP_ROW] ?? []).map((text, from) => [text, `${TOP_ROW}[${from}]`, `Births from ${stageName(from)}`]);
  const transitions = (form.fields[TRANSITIONS] ?? []).flatMap((row, to) =>
    row.map((text, from) => [text, `${TRANSITIONS}[${to}][${from}]`, `From ${stageName(from)} to ${stageName(to)}`]),
  );
  return [...births, ...transitions].filter(([text]) => Number(text) !== 0).map(([, key, words]) => [key, words]);
}

function changeStages(before) {
  resizeMatrix(before);
  for (const key of [TOP_ROW, TRANSITIONS]) renumberStages(key, before);
  drawFields(groupOf(TOP_ROW));
  edited("the change");
}

function stageHeading(stage, scope) {
  return el("th", { scope, "data-stage": stage }, stageName(stage));
}

function namesOfStages() {
  const renamed = (stage) => (text) => {
    form.fields[STAGE_NAMES] = stagePlaces().map((each) => (each === stage ? text : (form.fields[STAGE_NAMES]?.[each] ?? "")));
    for (const heading of document.querySelectorAll(`[data-stage="${stage}"]`)) heading.textContent = stageName(stage);
  };
  const row = (stage) => [
    textBox(form.fields[STAGE_NAMES]?.[stage] ?? "", { "aria-label": `Name of matrix stage ${stage + 1}`, placeholder: `stage ${stage + 1}` }, renamed(stage)),
    smallButton("✕", (event) => event.detail > 1 || changeStages(stagePlaces().filter((each) => each !== stage)), { "aria-label": `Remove matrix stage ${stage + 1}`, disabled: stageCount() < 2 }),
  ];
  const rows = stagePlaces().map((stage) => el("tr", {}, row(stage).map((cell) => el("td", {}, cell))));
  return el("div", {}, el("div", { class: "rows" }, el("table", {}, el("tbody", {}, rows))), smallButton("Add a stage to the matrix", () => changeStages([...stagePlaces(), -1])));
}

// An empty box is 0. `rows` has the title, the list and the words for the boxes of each.
function stageGrid(rows) {
  const box = (list, stage, words) => el("td", {}, textBox(list[stage] ?? "", { "aria-label": words, placeholder: "0" }, (text) => (list[stage] = text)));
  const body = rows.map(([title, list, words]) => el("tr", {}, title, stagePlaces().map((stage) => box(list, stage, words(stage + 1)))));
  const head = el("tr", {}, el("td", { class: "quiet" }, "from"), stagePlaces().map((stage) => stageHeading(stage, "col")));
  return el("div", { class: "matrix" }, el("table", {}, el("thead", {}, head), el("tbody", {}, body)));
}

function matrixControl(kind) {
  if (!stageCount()) resizeMatrix(Array(FIRST_SIZE).fill(-1));
  if (kind === "stageNames") return namesOfStages();
  if (kind === "stageRow") return stageGrid([[el("th", { scope: "row" }, "births"), (form.fields[TOP_ROW] ??= []), (from) => `Births from stage ${from}`]]);
  const rows = (form.fields[TRANSITIONS] ??= []);
  return stageGrid(stagePlaces().map((to) => [stageHeading(to, "row"), (rows[to] ??= []), (from) => `From stage ${from} to stage ${to + 1}`]));
}
