// Undo and Redo. Each step has the form as it was, and words for the change that followed.

const MOST_STEPS = 200;
let steps = { undo: [], redo: [] };
let present = ""; // the form as text, after its last change
let typingIn = null;

function showSteps() {
  for (const id of ["undo", "redo"]) byId(id).hidden = !steps[id].length;
  byId("undo").textContent = `Undo ${steps.undo.at(-1)?.words ?? ""}`;
}

function startHistory() {
  steps = { undo: [], redo: [] };
  [present, typingIn] = [JSON.stringify(form), null];
  showSteps();
}

// Typing in one box is one step. A change with no words is one that the page made, and joins the step before it.
function noteStep(words, box = null) {
  const [before, goesOn] = [present, box !== null && box === typingIn];
  present = JSON.stringify(form);
  if (!words || present === before) return;
  if (!goesOn) steps.undo = [...steps.undo, { form: before, words }].slice(-MOST_STEPS);
  [steps.redo, typingIn] = [[], box];
  showSteps();
}

// It shows the first field that this changes.
function takeStep(from, to) {
  const [step, before] = [steps[from].pop(), form];
  steps[to].push({ form: present, words: step.words });
  drawForm(JSON.parse(step.form));
  typingIn = null;
  edited();
  showSteps();
  const differs = (key) => JSON.stringify(before.fields[key]) !== JSON.stringify(form.fields[key]);
  const changed = Object.keys(OUTLINE.fields).find((key) => differs(key) && fieldNode(key));
  if (changed) reveal(changed).scrollIntoView({ block: "nearest" });
  byId(steps[from].length ? from : to).focus({ preventScroll: true });
}
