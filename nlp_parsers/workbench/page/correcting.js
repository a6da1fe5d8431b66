// The tools under a sentence, with which its tree is corrected. The server makes each change (correcting.py).
import { ask, parserFields } from "./api.js";
import { field } from "./dom.js";
import { WordSelection } from "./selection.js";
import { changed, grammarName, work } from "./state.js";

const MOST_UNDOS = 50;
const HINT = "Select words in the sentence, or a label in the tree.";
const WORDS_HINT = "Press “Make a phrase”, or Enter. You may type a label first.";
const NODE_HINT = "Type another label and press Enter, or remove the phrase.";

// A sentence is known by its words, so that its correction outlives edits elsewhere in the text.
export const keyOf = ({ given, tokens }) => (given ? `t${given}` : `w${tokens.join(" ")}`);
export const workOn = (sentence) => work.sentences[keyOf(sentence)] ?? {};
// A grammar has no say in corrections, which were made of a model's trees.
export const withCorrection = (sentence) => ({ ...sentence, correction: (grammarName() === null && workOn(sentence).correction) || null });

// Each phrase on a line of its own.
function indented(brackets) {
  let depth = 0;
  return brackets.replace(/ (?=\([^ ()]* \()|[()]/g, (piece) => {
    depth += { "(": 1, ")": -1, " ": 0 }[piece];
    return piece === " " ? `\n${"  ".repeat(depth)}` : piece;
  });
}

export class Tools {
  constructor(sentence, isCorrectable) {
    this.sentence = sentence;
    this.isCorrectable = isCorrectable;
    this.form = field.tools.content.firstElementChild.cloneNode(true);
    this.input = Object.fromEntries([...this.form.querySelectorAll("[name]")].map((node) => [node.name, node]));
    this.queue = Promise.resolve();
    this.input.open.hidden = this.input.checked.parentNode.hidden = !isCorrectable;
    const actions = {
      open: () => this.setOpen(!this.isOpen),
      phrase: () => this.makePhrase(),
      relabel: () => this.editNode("label"),
      remove: () => this.editNode("remove"),
      previous: () => this.edit({ kind: "step", step: -1 }),
      next: () => this.edit({ kind: "step", step: 1 }),
      text: () => this.showBrackets(this.form.querySelector(".brackets").hidden),
      apply: () => this.edit({ kind: "brackets", text: this.input.brackets.value }),
      undo: () => this.undo(),
      revert: () => workOn(sentence).correction && this.record(null),
      checked: () => this.check(this.input.checked.checked),
    };
    for (const [name, act] of Object.entries(actions)) this.input[name].addEventListener("click", act);
    this.form.addEventListener("submit", (event) => {
      event.preventDefault();
      if (this.node) this.editNode("label");
      else this.makePhrase();
    });
    this.input.brackets.addEventListener("input", () => this.change({ typed: this.input.brackets.value }));
  }

  // Take up a new picture of the sentence.
  attach(article, tree) {
    this.article = article;
    this.tree = tree;
    this.node = null;
    if (!this.isCorrectable || !tree) return;
    article.classList.add("correctable");
    this.words = new WordSelection(article.querySelector("h1"), () => this.select(null), () => this.makePhrase());
    tree.onClick = (node) => (this.isOpen ? this.select(node) : tree.fold(node));
    for (const node of tree.nodes) node.text.addEventListener("focus", () => this.isOpen && node !== this.node && this.select(node));
    article.addEventListener("keydown", (event) => this.press(event));
  }

  show(brackets, place) {
    this.form.querySelector(".place").textContent = this.isCorrectable ? place : "";
    const { correction, history = [], checked, typed } = workOn(this.sentence);
    const isNew = brackets !== this.brackets;
    this.brackets = brackets;
    this.input.checked.checked = Boolean(checked);
    this.article.classList.toggle("checked", Boolean(checked));
    this.input.undo.setAttribute("aria-disabled", !history.length);
    this.input.revert.setAttribute("aria-disabled", !correction);
    this.input.previous.setAttribute("aria-disabled", !correction?.rank);
    this.input.next.hidden = this.input.previous.hidden = Boolean(correction?.own ?? this.sentence.given);
    if (isNew || typed === undefined) this.input.brackets.value = typed ?? indented(brackets ?? "");
    if (isNew && typed !== undefined) {
      this.setOpen(true);
      this.form.querySelector(".brackets").hidden = false;
    }
  }

  say(message, isError = false) {
    const line = this.form.querySelector(".message");
    line.textContent = message;
    line.classList.toggle("error", isError);
  }

  setOpen(isOpen) {
    if (isOpen && !this.isOpen) this.say(HINT);
    this.isOpen = isOpen;
    this.input.open.setAttribute("aria-expanded", isOpen);
    this.form.querySelector(".more").hidden = !isOpen;
  }

  showBrackets(isShown) {
    this.form.querySelector(".brackets").hidden = !isShown;
    if (isShown) this.input.brackets.focus();
    else this.change({ typed: undefined });
  }

  // Either a node or some words are selected. A word in the tree stands for its tag.
  select(given) {
    const node = given && !given.children.length ? given.parent : given;
    this.setOpen(true);
    this.node?.group.classList.remove("selected");
    if (node || this.node) this.input.label.value = node?.text.textContent ?? "";
    this.node = node;
    node?.group.classList.add("selected");
    if (node) this.words.clear();
    this.say(node ? NODE_HINT : WORDS_HINT);
  }

  // The focus goes back to what is selected, where the keys work.
  leaveLabel() {
    if (document.activeElement !== this.input.label) return;
    (this.node?.text ?? this.words.tokens[this.words.span?.[0] ?? 0]).focus({ preventScroll: true });
  }

  press(event) {
    if (event.key === "Escape") this.leaveLabel();
    if (event.target.matches("textarea, [name=label]") || event.altKey) return;
    const keys = {
      l: () => {
        const node = this.tree.nodes.find(({ text }) => text === event.target);
        if (node) this.select(node);
        this.setOpen(true);
        this.input.label.focus();
        this.input.label.select();
      },
      delete: () => this.editNode("remove"),
      backspace: () => this.editNode("remove"),
      n: () => this.edit({ kind: "step", step: 1 }),
      p: () => this.edit({ kind: "step", step: -1 }),
      c: () => this.check(!workOn(this.sentence).checked),
    };
    const act = (event.ctrlKey || event.metaKey ? { z: () => this.undo() } : keys)[event.key.toLowerCase()];
    if (!act) return;
    event.preventDefault();
    act();
  }

  makePhrase() {
    const [start, end] = this.words.span ?? [0, 0];
    this.edit({ kind: "phrase", start, end, text: this.input.label.value });
  }

  editNode(kind) {
    this.setOpen(true);
    const chosen = this.node ?? this.tree.nodes.find(({ text }) => text === document.activeElement);
    const node = this.tree.nodes.filter(({ children }) => children.length).indexOf(chosen);
    if (node < 0) this.say("Select a label in the tree first.", true);
    else this.edit({ kind, node, text: this.input.label.value });
  }

  // Edits wait their turn, so that each starts from the one before.
  edit(edit) {
    this.setOpen(true);
    this.queue = this.queue.then(async () => {
      const answer = await ask("edit", { ...parserFields(), sentences: [withCorrection(this.sentence)], edit });
      if (answer.error) {
        const message = answer.line > 1 ? `line ${answer.line}: ${answer.error}` : answer.error;
        return this.say(`${message[0].toUpperCase()}${message.slice(1)}.`, true);
      }
      this.leaveLabel();
      this.input.label.value = "";
      this.words.clear();
      this.say(answer.warnings.join("; ") || HINT);
      this.record(answer.correction);
    });
  }

  // A tree that has changed is no longer checked.
  record(correction) {
    const { correction: old = null, history = [], checked = null } = workOn(this.sentence);
    const earlier = [...history, { correction: old, checked }].slice(-MOST_UNDOS);
    this.change({ correction, history: earlier, checked: null, typed: undefined });
  }

  undo() {
    this.queue = this.queue.then(() => {
      const { history = [] } = workOn(this.sentence);
      if (history.length) this.change({ ...history.at(-1), history: history.slice(0, -1), typed: undefined });
    });
  }

  // The tree that was checked is kept as it is, whatever model is chosen later. If nothing in it was changed,
  // that takes a correction marked `unchanged`, which goes again when the box is unticked.
  check(isChecked) {
    this.queue = this.queue.then(() => {
      const { correction } = workOn(this.sentence);
      const tree = correction?.tree ?? this.brackets;
      const seen = { tree, pins: [], tags: [], rank: 0, own: Boolean(this.sentence.given), unchanged: true };
      if (isChecked) this.change({ checked: tree, correction: correction ?? seen });
      else this.change({ checked: null, correction: correction?.unchanged ? null : correction });
    });
  }

  change(fields) {
    work.sentences[keyOf(this.sentence)] = { ...workOn(this.sentence), ...fields };
    changed();
  }
}
