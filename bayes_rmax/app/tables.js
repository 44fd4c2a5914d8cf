// The controls that are tables: lists by age, stages, correlations, and the lists of a distribution.

// An editable table of `rows`. `cells(row, position)` draws a row, and `blank()` makes one. After any change of rows,
// `changed` is given the place that each had before. An `isOrdered` one can move its rows.
function table(rows, { titles, cells, blank, noun, changed, isOrdered, canClear }) {
  const body = el("tbody", {});
  const change = (act, focused) => (event) => {
    if (event.detail > 1) return; // the first click of the two has put another row under the pointer
    const before = [...rows];
    act();
    changed?.(rows.map((row) => before.indexOf(row)));
    redraw();
    (focused?.() ?? add).focus({ preventScroll: true });
    edited("the change");
  };
  const mover = (position, step, sign, words) => {
    const swap = () => rows.splice(position + step, 0, ...rows.splice(position, 1));
    const again = () => body.rows[position + step].querySelector(`[aria-label$="${words}"]:enabled`);
    return smallButton(sign, change(swap, again), { "aria-label": `Move row ${position + 1} ${words}`, disabled: !rows[position + step] });
  };
  const buttons = (position) => [
    ...(isOrdered ? [mover(position, -1, "↑", "up"), mover(position, 1, "↓", "down")] : []),
    smallButton("✕", change(() => rows.splice(position, 1)), { "aria-label": `Remove row ${position + 1}` }),
  ];
  const drawn = (row, position) => el("tr", {}, cells(row, position).map((cell) => el("td", {}, cell)), el("td", {}, buttons(position)));
  const redraw = () => body.replaceChildren(...rows.map(drawn));
  const lastBox = () => body.lastChild.querySelector("input, select");
  const add = smallButton(`Add ${noun}`, () => {
    rows.push(blank());
    changed?.([...rows.keys()]);
    redraw();
    lastBox().focus();
    edited("the change");
  });
  const clear = canClear ? smallButton("Clear the list", change(() => rows.splice(0, rows.length, { text: "" }), lastBox)) : null;
  redraw();
  const head = el("thead", {}, el("tr", {}, titles.map((title) => el("th", { scope: "col" }, title)), el("td", {})));
  return el("div", {}, el("div", { class: "rows" }, el("table", {}, head, body)), add, clear);
}

// The lists of a distribution, such as its quantiles, as one table.
function listsTable(boxes, names, touched) {
  const length = Math.max(...names.map((name) => [boxes[name] ?? []].flat().length));
  const rows = Array.from({ length }, (_, position) => names.map((name) => [boxes[name] ?? []].flat()[position] ?? ""));
  const store = () => {
    names.forEach((name, column) => (boxes[name] = rows.map((row) => row[column])));
    touched();
  };
  const cells = (row, position) => names.map((name, column) => textBox(row[column], { "aria-label": `${OUTLINE.boxWords[name]} ${position + 1}` }, (text) => ((row[column] = text), store())));
  return table(rows, { titles: names.map((name) => OUTLINE.boxWords[name]), cells, blank: () => names.map(() => ""), noun: "a row", changed: store });
}

// Its last line says how long the list is, since the end of a long one is out of sight.
function agesTable(ages, place, label, touched) {
  const length = el("span", { class: "quiet" });
  const count = () => (length.textContent = ages.length ? `It ends at age ${ages.length - 1}.` : "");
  const node = table(ages, {
    titles: ["Age", el("div", { class: "controls" }, el("span", {}, label), el("span", { class: "family" }, "Distribution"))],
    cells: (row, age) => [String(age), numberControl(row, `${place}[${age}]`, `${label} at age ${age}`, {})],
    blank: () => structuredClone(ages.at(-1) ?? { text: "" }),
    noun: "an age",
    changed: () => (count(), touched()),
    canClear: true,
  });
  count();
  node.append(" ", length);
  node.classList.add("ages");
  node.addEventListener("input", touched);
  return node;
}

// A correlation or a placeholder names a stage by its place, so it follows the stage. The correlation of a stage that is
// gone is left to fill in.
function renumberStages(key, places) {
  const renumbered = (name) => {
    if (!name.startsWith(`${key}[`)) return name;
    const moved = name.replace(/\[(\d+)\]/g, (_, place) => `[${places.indexOf(Number(place))}]`);
    return moved.includes("[-1]") ? "" : moved;
  };
  for (const pair of form.fields.correlation ?? []) pair.splice(0, 2, ...pair.slice(0, 2).map(renumbered));
  form.placeholders = form.placeholders.map(renumbered).filter(Boolean);
  drawFields(groupOf("correlation"));
}

function recordsControl(rows, key, { columns }) {
  const names = Object.keys(columns);
  const cells = (row, position) => [
    textBox(row.name, { "aria-label": `Name of stage ${position + 1}`, placeholder: `name of stage ${position + 1}` }, (text) => (row.name = text)),
    ...names.map((name) => numberControl(row[name], `${key}[${position}].${name}`, `${columns[name]}, stage ${position + 1}`, {})),
  ];
  const blank = () => ({ name: "", ...Object.fromEntries(names.map((name) => [name, { text: "" }])) });
  const changed = (places) => renumberStages(key, places);
  const node = table(rows, { titles: ["Name", ...Object.values(columns)], cells, blank, noun: "a stage", changed, isOrdered: true });
  node.classList.add("stages");
  return node;
}

function correlationsControl(rows, { prefix }) {
  const numbers = Object.entries(OUTLINE.fields).filter(([key, field]) => field.control === "number" && !field.isPlain && key.startsWith(prefix));
  const stages = Object.entries(OUTLINE.fields).flatMap(([key, { columns }]) =>
    (columns && !prefix ? (form.fields[key] ?? []) : []).flatMap((_, place) => Object.entries(columns).map(([name, label]) => [`${key}[${place}].${name}`, `${label}, stage ${place + 1}`])),
  );
  const choices = () => [["", "choose…"], ...numbers.map(([key, field]) => [key.slice(prefix.length), field.label]), ...stages, ...(prefix ? [] : matrixEntries())];
  const cells = (row, position) => [
    ...[0, 1].map((side) => dropdown(choices(), row[side], { "aria-label": `Input ${side + 1} of pair ${position + 1}` }, (key) => (row[side] = key))),
    textBox(row[2], { "aria-label": `Correlation of pair ${position + 1}` }, (text) => (row[2] = text)),
  ];
  return table(rows, { titles: ["Between", "and", "Correlation"], cells, blank: () => ["", "", ""], noun: "a pair" });
}
