// All that the page remembers. Change `work` or `view`, and call `changed`: it is stored, and the page follows.
import { notify } from "./dom.js";

const KEY = "nlp_parsers.workbench";
const VERSION = 1;
const EXAMPLE = "The morning flight from Denver has arrived.";

// What the user has typed. Every tab shares it.
export const work = {
  // By "g" and a grammar's name, or "m" for all models: { text, grammar, original, aside }. A grammar from the
  // server has no `grammar` until it is edited, and one of the user's own has its `original`.
  drafts: {},
  // By a sentence's key: { correction, history, checked }. `checked` holds the tree that was checked.
  sentences: {},
};

// How it is being looked at. A link carries this too.
export const view = {
  parser: null, // "m" and a model's name, or "g" and a grammar's
  start: null, // the grammar that the server was started with
  tags: false,
  algorithm: "",
  scale: false,
  pattern: "",
  order: false,
  matching: false,
  page: 0,
  wide: false,
  cards: {}, // the folds, zoom and chart step of each sentence on the page, by its key
};

export const server = { models: [], grammars: {} };

const listeners = [];
let isUnsaved = false;
let isForeign = false; // a later version has stored its work here, and that must not be written over

export const onChange = (listener) => listeners.push(listener);
export const grammarName = () => (view.parser[0] === "g" ? view.parser.slice(1) : null);
export const originalOf = (name) => (Object.hasOwn(server.grammars, name) ? server.grammars[name] : work.drafts[`g${name}`]?.original);
export const grammarText = (name = grammarName()) => work.drafts[`g${name}`]?.grammar ?? originalOf(name);

export function grammarNames() {
  const own = Object.keys(work.drafts).filter((key) => key[0] === "g" && grammarText(key.slice(1)) !== undefined);
  return [...new Set([...Object.keys(server.grammars), ...own.map((key) => key.slice(1))])];
}

export function draft() {
  const name = grammarName();
  const example = name === null ? EXAMPLE : /# Try: (.*)/.exec(grammarText())?.[1].replaceAll(" / ", "\n");
  return (work.drafts[name === null ? "m" : view.parser] ??= { text: example ?? "" });
}

// Put something else in place of the draft's "text" or "grammar". What was there can be brought back.
export function replaceInDraft(part, text) {
  const current = draft();
  const old = part === "text" ? current.text : grammarText();
  if (old.trim() && old !== text && old !== EXAMPLE) (current.aside ??= []).push({ part, text: old });
  current[part] = text;
}

// Choose a grammar with this text. It gets a name of its own if another grammar has the one that is wanted.
export function addGrammar(wanted, text) {
  let name = wanted;
  for (let number = 2; ![undefined, text].includes(grammarText(name)); number += 1) {
    name = wanted.replace(/(\.\w+)?$/, ` (${number})$1`);
  }
  const isNew = grammarText(name) === undefined;
  view.parser = `g${name}`;
  view.page = 0;
  if (isNew) work.drafts[view.parser] = { text: /# Try: (.*)/.exec(text)?.[1].replaceAll(" / ", "\n") ?? "", original: text };
}

export function store() {
  try {
    if (isForeign) throw new Error("a later version of the workbench has its work here");
    localStorage.setItem(KEY, JSON.stringify({ version: VERSION, work, view }));
    isUnsaved = false;
  } catch (error) {
    isUnsaved = true;
    notify(`The browser cannot keep your work, so save it to a file before you leave (${error.message}).`);
  }
}

export function changed() {
  if (grammarName() === null ? !server.models.includes(view.parser.slice(1)) : grammarText() === undefined) {
    view.parser = `m${server.models[0]}`;
  }
  store();
  for (const listener of listeners) listener();
}

function read() {
  try {
    const stored = JSON.parse(localStorage.getItem(KEY));
    isForeign = stored?.version > VERSION;
    return stored?.version === VERSION ? stored : {};
  } catch {
    return {};
  }
}

// Take those of some settings that are of the right kind.
export function adoptView(given) {
  for (const [name, value] of Object.entries(given ?? {})) {
    if (Object.hasOwn(view, name) && value !== null && typeof value === typeof (view[name] ?? "")) view[name] = value;
  }
}

export function load(options) {
  Object.assign(server, options);
  const stored = read();
  Object.assign(work, stored.work);
  adoptView(stored.view);
  if (options.start && options.start !== view.start) view.parser = `g${options.start}`;
  view.start = options.start;
  view.parser ||= `m${options.models[0]}`;
  function takeOtherTabsWork() {
    if (isUnsaved) return;
    Object.assign(work, read().work);
    for (const listener of listeners) listener();
  }
  addEventListener("storage", ({ key }) => key === KEY && takeOtherTabsWork());
  addEventListener("pageshow", ({ persisted }) => persisted && takeOtherTabsWork());
  addEventListener("beforeunload", (event) => isUnsaved && event.preventDefault());
}
