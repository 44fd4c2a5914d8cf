// The controls of one field. Each changes its own state in place, and then calls `edited`. Text is only ever set as text.

const byId = (id) => document.getElementById(id);

function el(tag, attributes, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== undefined && value !== false) node.setAttribute(name, value);
  }
  node.append(...children.flat().filter((child) => child !== null));
  return node;
}

function textBox(value, attributes, change, tag = "input") {
  const box = el(tag, { class: "form-control form-control-sm", spellcheck: "false", autocomplete: "off", ...attributes });
  box.value = value;
  box.addEventListener("input", () => {
    change(box.value, box);
    edited("typing", box.id || box);
  });
  return box;
}

// A value that is not among the choices is shown as one more, so that the control never hides what the file holds.
function menuOf(choices, value, attributes) {
  const options = choices.some(([choice]) => choice === value) ? choices : [...choices, [value, value]];
  const menu = el("select", { class: "form-select form-select-sm", ...attributes }, options.map(([choice, words]) => el("option", { value: choice }, words)));
  menu.value = value;
  return menu;
}

function dropdown(choices, value, attributes, change) {
  const menu = menuOf(choices, value, attributes);
  menu.addEventListener("change", () => {
    change(menu.value);
    edited("the choice");
  });
  return menu;
}

const smallButton = (words, onclick, attributes = {}) => el("button", { type: "button", class: "btn btn-sm btn-link", onclick, ...attributes }, words);

const AS_TYPED = "typed";
const BY_AGE = "by age";
const COLUMNS = ["probabilities", "values", "weights"];
const IS_MORE_THAN_A_NUMBER = /\d\s*%?\s*(-|–|—|to|±|\+\/?-|\(|\[)\s*[-−+]?[.\d]/;

const needed = (layout, boxes) => Object.keys(boxes).filter((name) => !layout.optional.includes(name)).sort().join();
const layoutOf = (state) => OUTLINE.layouts.find((each) => each.dist === state.dist && needed(each, state.boxes) === [...each.boxes].sort().join());
const choiceOf = (state) => (state.ages ? BY_AGE : state.boxes ? (layoutOf(state)?.words ?? state.dist) : AS_TYPED);

function replaceState(state, other) {
  for (const name of Object.keys(state)) delete state[name];
  Object.assign(state, other);
}

// A labelled box for each parameter. `typedOver` takes text that is a whole prior by itself, such as a range.
function parameterBoxes(state, touched, typedOver) {
  const layout = layoutOf(state) ?? { boxes: Object.keys(state.boxes), optional: [] };
  const names = [...layout.boxes, ...layout.optional];
  const box = (words, value, store, placeholder) =>
    el("label", {}, words, textBox(value, { placeholder }, (text) => (IS_MORE_THAN_A_NUMBER.test(text) ? typedOver(text) : (store(text), touched()))));
  const single = (name) => {
    const words = OUTLINE.boxWords[name] ?? name;
    if (name !== "interval") return box(words, state.boxes[name] ?? "", (text) => (state.boxes[name] = text), layout.optional.includes(name) ? "no limit" : undefined);
    return ["from", "to"].map((end, position) => box(`${words} ${end}`, state.boxes.interval[position] ?? "", (text) => (state.boxes.interval[position] = text)));
  };
  const lists = COLUMNS.filter((name) => names.includes(name));
  return [...(lists.length ? [listsTable(state.boxes, lists, touched)] : []), el("div", { class: "boxes" }, names.filter((name) => !lists.includes(name)).flatMap(single))];
}

// A prior: one box that takes any value syntax, a choice of distribution, and the boxes of the one chosen.
// A list or a distribution that is typed over stays in the state as `was`, and comes back if the box is emptied.
function numberControl(state, place, label, { byAge, isPlain, id, describedBy, default: usual }) {
  let earlier = {}; // the states that it had under other choices, until its value is edited
  let changes = 0;
  const touched = () => (earlier = {});
  const details = el("div", { role: "group", "aria-label": label });
  const draw = () => {
    if (main.value !== (state.text ?? "")) main.value = state.text ?? "";
    const typed = earlier[AS_TYPED]?.text;
    main.placeholder = "text" in state ? (usual ?? "") : typed && !state.ages ? `was ${typed}` : "or type it here";
    if (menu) menu.value = choiceOf(state);
    details.replaceChildren(...(state.ages ? [agesTable(state.ages, place, label, touched)] : state.boxes ? parameterBoxes(state, touched, typedOver) : []));
  };
  const typedOver = (text) => {
    const was = "text" in state || state.was?.ages ? state.was : { ...state };
    changes += 1;
    touched();
    replaceState(state, was && !text.trim() ? was : { text, was });
    draw();
    main.focus({ preventScroll: true });
  };
  const choose = async (choice) => {
    const [before, change] = [{ ...state }, (changes += 1)];
    const list = before.ages ? before : before.was?.ages ? before.was : undefined;
    earlier[choiceOf(state)] = before;
    details.replaceChildren();
    let chosen;
    if (choice === BY_AGE) {
      const typedRows = before.text ? await ask(details, "asRows", place, before.text) : null;
      chosen = typedRows ?? list ?? { ages: [structuredClone(before)] };
    } else {
      chosen = { ...(earlier[choice] ?? (await ask(details, "converted", place, before, choice))), was: list };
    }
    if (change !== changes || !details.isConnected) return;
    replaceState(state, chosen);
    draw();
    edited("the choice");
  };
  const main = textBox("", { id, class: "form-control form-control-sm text", "aria-label": id ? undefined : label, "aria-describedby": describedBy }, typedOver);
  const choices = [[AS_TYPED, "number or range"], ...(byAge ? [[BY_AGE, "a list by age"]] : []), ...OUTLINE.layouts.map(({ words }) => [words, words])];
  const menu = isPlain ? null : menuOf(choices, choiceOf(state), { class: "form-select form-select-sm family", "aria-label": `Distribution of ${label}`, onchange: () => choose(menu.value) });
  draw();
  return el("div", { class: "number", "data-place": place }, el("div", { class: "controls" }, main, menu), details);
}

function namesControl(chosen, { choices }) {
  const toggle = (name) => () => {
    if (chosen.includes(name)) chosen.splice(chosen.indexOf(name), 1);
    else chosen.push(name);
    edited("the choice");
  };
  const names = [...new Set([...chosen, ...Object.keys(choices)])];
  const boxes = names.map((name) => el("label", {}, el("input", { type: "checkbox", value: name, checked: chosen.includes(name), onchange: toggle(name) }), choices[name] ?? name));
  const inView = chosen.length || boxes.length;
  return el("div", { class: "names" }, boxes.slice(0, inView), inView < boxes.length ? el("details", {}, el("summary", {}, "Other estimators"), boxes.slice(inView)) : null);
}
