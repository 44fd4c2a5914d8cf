// The results: whether they are current, the pin, the options of the views, and keeping the reader's place in them.

// A result is current only while it answers the last edit.
function markStale() {
  const shown = document.querySelector("#estimates [data-edit]");
  const isStale = shown?.dataset.edit !== currentEdit() || document.querySelector("#fields [aria-busy]") !== null;
  byId("results").classList.toggle("stale", isStale);
  const brief = isStale ? "Working…" : shown.dataset.brief;
  if (byId("brief").textContent !== brief) byId("brief").textContent = brief;
}

function pin(isPinned) {
  sendAnyEdit();
  send("pin", isPinned);
  document.querySelector("[data-pin=pin]").focus();
}

const optionBoxes = [...byId("options").querySelectorAll("[name]")];
const optionTexts = () => Object.fromEntries(optionBoxes.map((box) => [box.name, box.value]));

function sendOptions() {
  remember();
  send("options", { number: work.number, texts: optionTexts() });
}

function setOptions(texts) {
  for (const box of optionBoxes) box.value = texts[box.name] ?? "";
  sendOptions();
}

const viewInFront = () => document.querySelector("#view .active").dataset.value;
const showView = (view) => [...document.querySelectorAll("#view [data-value]")].find((tab) => tab.dataset.value === view)?.click();
const restoreView = () => showView(history.state?.view);

function showOptionsOfTheView() {
  const view = viewInFront();
  for (const option of byId("options").children) option.hidden = !option.dataset.views.split(" ").includes(view);
}

function goToOption(name) {
  const box = byId(`option-${name}`);
  if (box.parentNode.hidden) showView(box.parentNode.dataset.views.split(" ")[0]);
  box.focus();
}

byId("options").addEventListener("input", sendOptions);
byId("view").addEventListener("shown.bs.tab", showOptionsOfTheView);
byId("view").addEventListener("shown.bs.tab", () => history.replaceState({ view: viewInFront() }, ""));
showOptionsOfTheView();

// A view is empty while it is made again. The page stays long enough meanwhile for the browser not to scroll it up.
function holdLength(more = 0) {
  const reached = innerHeight - byId("results").getBoundingClientRect().top + more;
  byId("results").style.minHeight = `${Math.max(Math.floor(reached), innerHeight)}px`;
}
window.addEventListener("scroll", () => holdLength());

// Once the estimates have been scrolled past, a warning that comes or goes among them does not move the view.
let heightOfEstimates = 0;
new ResizeObserver(() => {
  const { top, height } = byId("estimates").getBoundingClientRect();
  if (top < 0) {
    holdLength(Math.max(height - heightOfEstimates, 0));
    scrollBy({ top: height - heightOfEstimates, behavior: "instant" });
  }
  heightOfEstimates = height;
}).observe(byId("estimates"));

const unfolded = new Set();
const foldName = (fold) => `${fold.closest(".shiny-html-output")?.id} ${fold.dataset.fold}`;
byId("results").addEventListener("toggle", ({ target }) => unfolded[target.open ? "add" : "delete"](foldName(target)), true);

const redrawn = new MutationObserver(() => {
  for (const fold of document.querySelectorAll("[data-fold]")) fold.open ||= unfolded.has(foldName(fold));
  byId("estimates").style.minHeight = document.querySelector("#estimates [data-result]") ? "" : `${heightOfEstimates}px`;
  const asksFor = (box) => document.querySelector(`#shown :is(.prompt, .unavailable) [data-option=${box.name}]`);
  for (const box of optionBoxes) box.parentNode.dataset.state = asksFor(box) ? "wanted" : "";
  markStale();
});
for (const id of ["estimates", "shown"]) redrawn.observe(byId(id), { childList: true });
