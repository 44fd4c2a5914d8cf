// The values of a starter, which stay marked until the user edits them or keeps them.

function markPlaceholders() {
  if (!form.placeholders.length && byId("starter").hidden) return;
  for (const node of document.querySelectorAll("[data-place]")) node.classList.toggle("unedited", form.placeholders.includes(node.dataset.place));
  for (const node of document.querySelectorAll(".field")) node.querySelector(":scope > .tag").hidden = !node.matches(".unedited, :has(.unedited)");
  byId("advice").textContent = form.advice;
  inPlace(() => (byId("starter").hidden = !document.querySelector(".unedited")));
}

// These keys, or places in their stages, now hold the user's own values.
function ownValues(places) {
  form.placeholders = form.placeholders.filter((each) => !places.some((place) => each === place || each.startsWith(`${place}[`)));
}

function keepPlaceholders() {
  form.placeholders = form.placeholders.filter((place) => !fieldNode(place.replace(/\[.*/, "")));
  edited("the choice");
  byId("inputs").focus({ preventScroll: true });
}

// Another distribution of a placeholder is still one, and so is a stage with another name.
function noteOwnValue({ target }) {
  const [place, key] = [target.closest("[data-place]")?.dataset.place, target.closest(".field")?.dataset.key];
  if (!key || target.matches(".family")) return;
  const isOfStages = OUTLINE.fields[key].control === "records";
  if (!isOfStages || place !== key) ownValues([isOfStages ? place : key]);
}
byId("fields").addEventListener("input", noteOwnValue, true);
