// All that the page remembers. Change `work` or `view`, and call `changed`: it is stored, and the page follows.
import { notify } from "./dom.js";

const KEY = "nlp_parsers.workbench";
const VERSION = 1;

// What the user has typed. Every tab shares it.
export const work = {
  // One for each grammar, under "g" and its name, and one under "m" that all models share. Each may have:
  //   text      the sentences
  //   grammar   the rules as they have been edited
  //   original  the rules as they were opened, if they are not the server's
  //   aside     the texts and grammars that something else has replaced, as { part, text }
  drafts: {},
  // Under a sentence's key:
  //   correction  see correcting.py
  //   history     the earlier corrections, for undoing
  //   checked     the tree in brackets, if it has been checked
  //   typed       brackets that have been typed and not yet used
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

export const server = { models: [], languages: {}, grammars: {} };

const listeners = [];
let isUnsaved = false;
let isForeign = false; // a later version has stored its work here, and that must not be written over

export const onChange = (listener) => listeners.push(listener);
export const grammarName = () => (view.parser[0] === "g" ? view.parser.slice(1) : null);
export const modelName = () => (view.parser[0] === "m" ? view.parser.slice(1) : null);
export const isOwnGrammar = (name) => name !== null && !Object.hasOwn(server.grammars, name);
export const originalOf = (name) => (isOwnGrammar(name) ? work.drafts[`g${name}`]?.original : server.grammars[name]);
export const grammarText = (name = grammarName()) => work.drafts[`g${name}`]?.grammar ?? originalOf(name);

export function grammarNames() {
  const own = Object.keys(work.drafts).filter((key) => key[0] === "g" && grammarText(key.slice(1)) !== undefined);
  return [...new Set([...Object.keys(server.grammars), ...own.map((key) => key.slice(1))])];
}

// A grammar may offer sentences in a comment: "# Try: owls hoot / owls eat mice".
const examplesIn = (grammar) => /# Try: (.*)/.exec(grammar)?.[1].replaceAll(" / ", "\n") ?? "";
const modelsExample = () => server.languages[modelName()].example;
const isExample = (text) => Object.values(server.languages).some(({ example }) => example && example === text);

export function draft() {
  if (modelName() !== null) return (work.drafts.m ??= { text: modelsExample() });
  return (work.drafts[view.parser] ??= { text: examplesIn(grammarText()) });
}

// An example that the user has not touched gives way to one in the new model's language.
export function chooseParser(parser) {
  view.parser = parser;
  view.page = 0;
  if (modelName() !== null && isExample(draft().text)) draft().text = modelsExample() || draft().text;
}

// Put something else in place of the draft's "text" or "grammar". What was there can be brought back.
export function replaceInDraft(part, text) {
  const current = draft();
  const old = part === "text" ? current.text : grammarText();
  if (old.trim() && old !== text && !isExample(old)) (current.aside ??= []).push({ part, text: old });
  current[part] = text;
}

// Choose a grammar with this text. It gets a name of its own if another grammar has the one that is wanted.
export function addGrammar(wanted, text) {
  let name = wanted;
  for (let number = 2; ![undefined, text].includes(grammarText(name)); number += 1) {
    name = wanted.replace(/(\.\w+)?$/, ` (${number})$1`);
  }
  const isNew = grammarText(name) === undefined;
  if (isNew) work.drafts[`g${name}`] = { text: examplesIn(text), original: text };
  chooseParser(`g${name}`);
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

// The chosen parser may be gone: deleted, here or in another tab, or not offered by this server.
function tellListeners() {
  const exists = modelName() === null ? grammarText() !== undefined : server.models.includes(modelName());
  if (!exists) chooseParser(`m${server.models[0]}`);
  for (const listener of listeners) listener();
}

export function changed() {
  tellListeners();
  store();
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
  if (options.start && view.parser === `g${options.start}` && grammarText() !== originalOf(options.start)) {
    notify(`This is ${options.start} as you last edited it here. “Reset” gives the file as it was when the server started.`);
  }
  function takeOtherTabsWork() {
    if (isUnsaved) return;
    Object.assign(work, read().work);
    tellListeners();
  }
  addEventListener("storage", ({ key }) => key === KEY && takeOtherTabsWork());
  addEventListener("pageshow", ({ persisted }) => persisted && takeOtherTabsWork());
  addEventListener("beforeunload", (event) => isUnsaved && event.preventDefault());
}
