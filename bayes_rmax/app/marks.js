// The marks on the fields: what the server says of the form, and what the view in front asks of it.

const NO_MARKS = { errors: {}, wanted: [], warned: [] };
let formMarks = { ...NO_MARKS, previews: {} };
let viewMarks = NO_MARKS;

function markField(node, { errors, wanted, warned }) {
  const key = node.dataset.key;
  const state = key in errors ? "bad" : wanted.includes(key) ? "wanted" : warned.includes(key) ? "warned" : "";
  const problem = { bad: errors[key], wanted: "This is needed.", warned: "See the warning." }[state] ?? "";
  node.dataset.state = state;
  node.querySelector("[id^=field-]:is(input, select, textarea)")?.setAttribute("aria-invalid", state === "bad");
  const line = node.querySelector(".problem");
  if (line.textContent !== problem) line.textContent = problem;
  const { outline = [], ends = "" } = formMarks.previews[key] ?? {};
  node.querySelector("polyline")?.setAttribute("points", outline.map(([x, y]) => `${x},${1 - y}`).join(" "));
  node.querySelector(".picture span")?.replaceChildren(ends);
}

// Looking at a view never changes the form. So the empty boxes that it needs, and that the way chosen lacks, are shown
// beside that way, and typing in one chooses the way that has them.
function offer(name, needed) {
  const body = document.querySelector(`#group-${name} .body`);
  const lacking = needed.filter((key) => groupOf(key) === name && !wayOf(name).keys.includes(key) && OUTLINE.fields[key].control === "number");
  const way = lacking.length ? wayToShow(lacking[0]) : undefined;
  const keys = way ? lacking.filter((key) => OUTLINE.groups[name].ways[way].keys.includes(key)) : [];
  const before = body.querySelector(".offered");
  if ((before?.dataset.keys ?? "") === keys.join()) return;
  before?.remove();
  const accept = ({ target }) => {
    const [key, top] = [target.closest(".field").dataset.key, target.getBoundingClientRect().top];
    chooseWay(name, way);
    const box = reveal(key).querySelector(".text");
    box.focus({ preventScroll: true });
    putAt(box, top);
    edited();
  };
  if (keys.length) body.append(el("div", { class: "offered", "data-keys": keys.join(), oninput: accept }, keys.map(drawField)));
}

// Each field that is bad or wanted, or that a view warns of, is opened. A wanted one that cannot be is marked at its
// group's heading.
function markFields() {
  const needed = viewMarks.wanted.filter((key) => !isFilled(key));
  const marks = { errors: { ...viewMarks.errors, ...formMarks.errors }, wanted: [...formMarks.wanted, ...needed], warned: [...formMarks.warned, ...viewMarks.warned] };
  inPlace(() => {
    for (const key of [...Object.keys(formMarks.errors), ...formMarks.wanted]) {
      if (OUTLINE.groups[groupOf(key)].on_demand && form.ways[groupOf(key)] === "none") reveal(key);
    }
    for (const name of Object.keys(OUTLINE.groups)) offer(name, needed);
    for (const key of [...Object.keys(marks.errors), ...marks.wanted, ...viewMarks.warned].filter(fieldNode)) reveal(key);
    for (const node of document.querySelectorAll(".field")) markField(node, marks);
    for (const name of Object.keys(OUTLINE.groups)) {
      const own = [...formMarks.wanted, ...viewMarks.wanted].filter((key) => groupOf(key) === name);
      byId(`group-${name}`).firstChild.dataset.state = own.length && !own.some(fieldNode) ? "wanted" : "";
    }
  });
}

function markForm(marks) {
  formMarks = marks;
  markFields();
}

function markView(marks) {
  viewMarks = marks;
  markFields();
}

function forgetMarks() {
  formMarks = { ...NO_MARKS, previews: {} };
  viewMarks = NO_MARKS;
}

// What a view found wrong is of the form before an edit. What it lacks stays marked until the view is made again.
const outdateViewMarks = () => (viewMarks = { ...NO_MARKS, wanted: viewMarks.wanted });
