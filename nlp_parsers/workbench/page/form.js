// The form: it writes what is typed into the state, and shows the state.
import { field, notify, setValue } from "./dom.js";
import { numberLines } from "./editor.js";
import {
  addGrammar, changed, chooseParser, draft, grammarName, grammarNames, grammarText, isOwnGrammar, modelName, onChange, originalOf,
  replaceInDraft, server, view, work,
} from "./state.js";

const BLANK = "# Write a rule on each line, such as:  S -> NP VP   and   NP -> 'owls' | 'mice'\n";
const SWITCHES = ["tags", "scale", "order", "matching"];

// The models are grouped by their languages, since a name such as "id" says little.
function showMenu() {
  const entries = [
    ...server.models.map((name) => ({ label: `Models: ${server.languages[name].name}`, name, value: `m${name}` })),
    ...grammarNames().map((name) => ({ label: "Grammars", name, value: `g${name}` })),
  ];
  const listing = JSON.stringify(entries);
  if (field.parser.dataset.listing !== listing) {
    field.parser.dataset.listing = listing;
    field.parser.replaceChildren();
    for (const label of new Set(entries.map((entry) => entry.label))) {
      const options = entries.filter((entry) => entry.label === label).map(({ name, value }) => new Option(name, value));
      field.parser.appendChild(Object.assign(document.createElement("optgroup"), { label })).append(...options);
    }
  }
  setValue(field.parser, view.parser);
}

function show() {
  const name = grammarName();
  showMenu();
  setValue(field.text, draft().text);
  setValue(field.grammar, name === null ? "" : grammarText());
  setValue(field.pattern, view.pattern);
  setValue(field.algorithm, view.algorithm);
  for (const key of SWITCHES) field[key].checked = view[key];
  field.bench.classList.toggle("with-grammar", name !== null);
  field.bench.classList.toggle("wide", view.wide);
  field.widen.textContent = view.wide ? "Narrow" : "Widen";
  field.text.lang = server.languages[modelName()]?.code ?? "";
  field.delete.hidden = !isOwnGrammar(name);
  field.reset.disabled = name === null || [undefined, grammarText()].includes(originalOf(name));
  field["scale-field"].hidden = !view.scale && !/\[\s*[\d.]/.test(field.grammar.value);
  field["text-label"].textContent = name === null ? "Text" : "Sentences, one on each line";
  const aside = draft().aside?.at(-1);
  field.aside.hidden = !aside;
  field["aside-text"].textContent = aside ? `Your earlier ${aside.part} was set aside: “${aside.text.trim().slice(0, 40)}…”` : "";
  numberLines();
}

export function showReadyPatterns(patterns) {
  const options = Object.entries(patterns).map(([name, title]) => Object.assign(new Option(name, `@${name}`), { title }));
  if (field.ready.dataset.names !== Object.keys(patterns).join()) field.ready.replaceChildren(new Option("Ready patterns…", ""), ...options);
  field.ready.dataset.names = Object.keys(patterns).join();
  field.ready.hidden = grammarName() !== null || !options.length;
  field.ready.value = Object.hasOwn(patterns, view.pattern.slice(1)) ? view.pattern : "";
}

// A mistake in the pattern, with its place marked.
export function showPatternFault(fault) {
  field.fault.hidden = !fault;
  field.pattern.setAttribute("aria-invalid", Boolean(fault));
  if (!fault) return;
  field.fault.replaceChildren(`In the pattern${fault.column ? `, column ${fault.column}` : ""}: ${fault.error}`);
  if (!fault.column) return;
  const characters = [...view.pattern];
  const mark = element("mark", characters[fault.column - 1] ?? " ");
  field.fault.appendChild(element("code", characters.slice(0, fault.column - 1).join(""))).append(mark, characters.slice(fault.column).join(""));
}

function read({ target }) {
  if (target === field.text) draft().text = target.value;
  else if (target === field.grammar) draft().grammar = target.value;
  else if (target === field.ready) view.pattern = target.value;
  else if (SWITCHES.includes(target.id)) view[target.id] = target.checked;
  else if (target === field.parser) chooseParser(target.value);
  else if (["algorithm", "pattern"].includes(target.id)) view[target.id] = target.value;
  else return;
  if (["order", "matching"].includes(target.id)) view.page = 0;
  if (target === field.parser) notify("");
  changed();
}

function bringBack() {
  const { part, text } = draft().aside.pop();
  const waiting = draft().aside.length;
  replaceInDraft(part, text);
  // What it replaces goes to the back, so that each can be reached in turn.
  if (draft().aside.length > waiting) draft().aside.unshift(draft().aside.pop());
}

function deleteGrammar() {
  if (confirm(`Delete ${grammarName()} and its sentences from this browser? Your files are not touched.`)) delete work.drafts[view.parser];
}

export function setUpForm() {
  const actions = {
    blank: () => addGrammar("untitled.cfg", BLANK),
    reset: () => replaceInDraft("grammar", originalOf(grammarName())),
    delete: deleteGrammar,
    widen: () => (view.wide = !view.wide),
    "bring-back": bringBack,
    discard: () => draft().aside.pop(),
  };
  for (const [id, act] of Object.entries(actions)) {
    field[id].addEventListener("click", () => {
      act();
      changed();
    });
  }
  field.blank.addEventListener("click", () => field.grammar.focus());
  field.form.addEventListener("submit", (event) => event.preventDefault());
  field.form.addEventListener("input", read);
  field.listing.addEventListener("input", read);
  onChange(show);
}
