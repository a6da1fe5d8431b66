// What labels mean, and the page of help.
import { field } from "./dom.js";

let known = { phrases: {}, tags: {}, functions: {} };

const lookUp = (table, label) => (Object.hasOwn(table, label) ? table[label] : undefined);

// For NP-SBJ this gives "noun phrase, subject", and for a label that the language's profile lacks, nothing.
function meaningOf(label, isTag) {
  const [first, second] = isTag ? [known.tags, known.phrases] : [known.phrases, known.tags];
  const whole = lookUp(first, label) ?? lookUp(second, label);
  if (whole) return whole;
  const [category, ...functions] = label.split(/[-=[]/);
  const meanings = [lookUp(first, category) ?? lookUp(second, category), ...functions.map((each) => lookUp(known.functions, each))];
  return meanings[0] ? meanings.filter(Boolean).join(", ") : "";
}

export function learnLabels(labels) {
  if (JSON.stringify(labels) === JSON.stringify(known)) return;
  known = labels;
  const nodes = [...Object.entries(labels.phrases), ...Object.entries(labels.tags)];
  field.labels.replaceChildren(...nodes.map(([label, meaning]) => new Option(meaning, label)));
  field.meanings.replaceChildren();
  for (const [label, meaning] of [...nodes, ...Object.entries(labels.functions).map(([mark, text]) => [`-${mark}`, text])]) {
    field.meanings.insertRow().append(element("td", label), element("td", meaning));
  }
}

// Each label gets a tooltip. `line` shows the same for the one that is pointed at or has the focus.
export function explainLabels(tree, line) {
  for (const node of tree.nodes.filter(({ children }) => children.length)) {
    const label = node.text.textContent;
    const meaning = meaningOf(label, !node.children[0].children.length) || (label === "TOP" ? "the whole sentence" : "");
    if (!meaning) continue;
    const old = node.group.querySelector("title");
    const title = old ?? node.group.insertBefore(document.createElementNS(tree.svg.namespaceURI, "title"), node.group.firstChild);
    title.textContent = `${label}: ${meaning}${old ? `; ${old.textContent}` : ""}`;
    node.group.addEventListener("pointerenter", () => (line.textContent = title.textContent));
    node.text.addEventListener("focus", () => (line.textContent = title.textContent));
  }
}

export function setUpHelp() {
  field["ask-help"].addEventListener("click", () => field.help.showModal());
  field["ask-syntax"].addEventListener("click", () => {
    field.help.showModal();
    field.syntax.scrollIntoView();
  });
}
