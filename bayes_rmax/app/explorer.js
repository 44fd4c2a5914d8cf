// The page's link to the server: opening work, sending each edit, and keeping the form and the options over a reload.

const STORED = "bayes_rmax work";
let work = null; // the server's names for the open piece, the count of its edits, and any notice
let requests = 0;
let timer = null;
const currentEdit = () => `${work?.number}.${work?.edit}`;
const send = (name, value) => Shiny.setInputValue(name, value, { priority: "event" });

// The server's answer about a part of the form, which takes no clicks until then.
async function ask(node, name, ...values) {
  node.setAttribute("aria-busy", "true");
  markStale();
  try {
    return await new Promise((resolve, reject) => Shiny.shinyapp.makeRequest(name, values, resolve, reject));
  } finally {
    node.removeAttribute("aria-busy");
    markStale();
  }
}

function remember() {
  try {
    sessionStorage.setItem(STORED, JSON.stringify({ ...work, form, options: optionTexts(), version: OUTLINE.version }));
  } catch {} // the server's copy remains
}

function remembered() {
  try {
    return JSON.parse(sessionStorage.getItem(STORED));
  } catch {
    return null;
  }
}

function sendForm() {
  clearTimeout(timer);
  timer = null;
  remember();
  send("form", { number: work.number, edit: work.edit, form: structuredClone(form) });
}

// After each change to the form. `words` name it for Undo, and `box` is any in which it was typed.
function edited(words, box) {
  work.edit += 1;
  noteStep(words, box);
  markPlaceholders();
  outdateViewMarks();
  markStale();
  clearTimeout(timer);
  timer = setTimeout(sendForm, 150);
}

const sendAnyEdit = () => timer !== null && sendForm();
const open = (what) => send("open", { ...what, number: (requests += 1) });

function showChoices(isChoosing) {
  byId("choices").hidden = !isChoosing;
  byId("workspace").hidden = isChoosing;
  byId("back").hidden = !work;
  if (isChoosing) send("choosing", true);
  (isChoosing ? document.querySelector("#choices h1") : byId("inputs")).focus({ preventScroll: true });
  scrollTo({ top: 0, behavior: "instant" });
}

// Without a form, the server has found that the one that this tab kept is the newest.
Shiny.addCustomMessageHandler("opened", ({ content }) => {
  if (!content) return showChoices(true);
  const kept = content.form ? null : remembered();
  work = { ...content.work, edit: kept?.edit ?? 0, notice: kept?.notice ?? content.notice };
  drawForm(content.form ?? kept.form);
  forgetMarks();
  startHistory();
  byId("notice").textContent = work.notice;
  byId("status").textContent = "";
  showChoices(false);
  markStale();
  setOptions(kept?.options ?? content.options);
  sendForm();
});
Shiny.addCustomMessageHandler("marks", (marks) => marks.edit === currentEdit() && markForm(marks));
Shiny.addCustomMessageHandler("viewMarks", (marks) => markView(marks));
Shiny.addCustomMessageHandler("saved", ({ number, id, status, isUrgent }) => {
  if (number !== work?.number) return;
  if (id !== work.id) {
    work.id = id;
    remember();
  }
  byId("status").classList.toggle("urgent", isUrgent);
  inPlace(() => (byId("status").textContent = status));
});

$(document).one("shiny:sessioninitialized", () => {
  const before = remembered();
  restoreView();
  if (!before) return open({});
  open(before.version === OUTLINE.version ? { reload: before.token, id: before.id, edit: before.edit, options: before.options } : { id: before.id });
});

$(document).on("shiny:disconnected", () => {
  for (const id of ["choices", "workspace"]) byId(id).inert = true;
  byId("results").classList.add("stale");
  byId("stopped").textContent = "This page has lost the explorer. Reload it. If that fails, start the explorer again, and continue from your saved work under Open.";
});

function forget(ids, question) {
  if (!confirm(question)) return;
  if (ids.includes(work?.id)) {
    work = null;
    sessionStorage.removeItem(STORED);
  }
  send("forget", ids);
  showChoices(true);
}

document.addEventListener("click", (event) => {
  const { dataset, id } = event.target;
  if (dataset.field || dataset.group || dataset.option) event.preventDefault();
  if (dataset.field || dataset.group) goTo(dataset);
  if (dataset.option) goToOption(dataset.option);
  if (dataset.start) open({ start: dataset.start });
  if (dataset.resume) open({ id: dataset.resume });
  if (dataset.forget) forget(dataset.forget.split(" "), dataset.question);
  if (dataset.confirm) confirmValues(dataset.confirm);
  if (dataset.pin) pin(dataset.pin === "pin");
  if (id === "undo") takeStep("undo", "redo");
  if (id === "redo") takeStep("redo", "undo");
  if (id === "keep") keepPlaceholders();
  if (id === "choose" || id === "back") showChoices(id === "choose");
});

byId("upload").addEventListener("change", ({ target }) => {
  const file = target.files[0];
  if (!file) return;
  const reader = new FileReader();
  reader.onload = () => open({ upload: { name: file.name, content: reader.result.split(",")[1] ?? "" } });
  if (file.size > Number(target.dataset.limit)) open({ upload: { name: file.name, content: null } });
  else reader.readAsDataURL(file);
  target.value = "";
});

document.addEventListener("focusout", sendAnyEdit);
window.addEventListener("pagehide", sendAnyEdit);
window.addEventListener("pageshow", ({ persisted }) => persisted && location.reload()); // Back can bring a page whose socket is closed
